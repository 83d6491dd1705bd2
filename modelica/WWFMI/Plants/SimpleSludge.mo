within WWFMI.Plants;
model SimpleSludge "One aerated tank and a settler, with four states"
  parameter Real V(unit = "m3", min = 1e-9) = 1000 "Volume of the tank, and of the sludge";
  parameter Types.Ratio r = 0.6 "Return sludge over influent";
  parameter Types.Ratio beta = 0.2 "Waste sludge over influent";
  parameter Real alpha(unit = "1/m3", min = 0) = 0.018 "KLa per flow of air";
  inner parameter Monod.Kinetics kinetics "Kinetics of growth"
    annotation(Placement(transformation(origin = {-150, -60}, extent = {{-15, -15}, {15, 15}})));

  Interfaces.RealInput D(unit = "1/d", min = 0, nominal = 2, start = 1.98)
    "Dilution rate: influent flow over volume"
    annotation(Placement(transformation(origin = {-190, 60}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 50}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_in(unit = "g/m3", min = 0, nominal = 200, start = 200)
    "Influent: substrate"
    annotation(Placement(transformation(origin = {-190, 0}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 0}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput C_in(unit = "g/m3", min = 0, nominal = 1, start = 0.5)
    "Influent: dissolved oxygen"
    annotation(Placement(transformation(origin = {-190, -14}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -50}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput W(unit = "m3/h", min = 0, nominal = 100, start = 90) "Flow of air"
    annotation(Placement(transformation(origin = {-75, 40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {0, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

  Control.Gain inflow(k = V) "Sets the influent flow"
    annotation(Placement(transformation(origin = {-160, 60}, extent = {{-8, -8}, {8, 8}})));
  Control.Gain aeration(k = hoursPerDay*alpha) "Sets the oxygen transfer"
    annotation(Placement(transformation(origin = {-45, 40}, extent = {{-8, -8}, {8, 8}})));
  Control.Gain returnFlow(k = r) "Sets the return sludge"
    annotation(Placement(transformation(origin = {40, 60}, extent = {{-8, -8}, {8, 8}})));
  Control.Gain wasteFlow(k = beta) "Sets the waste sludge"
    annotation(Placement(transformation(origin = {40, 90}, extent = {{-8, -8}, {8, 8}})));
  Monod.Source influent "Raw wastewater"
    annotation(Placement(transformation(origin = {-110, 0}, extent = {{-20, -20}, {20, 20}})));
  Hydraulics.Mixer returnMixer(n = 3) "Adds the return sludge"
    annotation(Placement(transformation(origin = {-60, 0}, extent = {{-10, -10}, {10, 10}})));
  Monod.Tank tank(V = V, useKLaInput = true, S_O_sat = 10, X(start = 217.7895533),
      S(start = 41.23478719), C(start = 6.114581024))
    "Aeration tank"
    annotation(Placement(transformation(origin = {-10, 0}, extent = {{-20, -20}, {20, 20}})));
  Monod.Settler settler(V = V, X_r(start = 435.5791066)) "Settler"
    annotation(Placement(transformation(origin = {80, 0}, extent = {{-20, -20}, {20, 20}})));
  Hydraulics.Sink river(n = 3) "Takes the effluent"
    annotation(Placement(transformation(origin = {150, 10}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Sink sludge(n = 3) "Takes the waste sludge"
    annotation(Placement(transformation(origin = {105, -50}, extent = {{-10, -10}, {10, 10}})));

  Monod.Sensor S_sensor(species = Monod.Species.S) "Measures S"
    annotation(Placement(transformation(origin = {45, -85}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S(unit = "g/m3", min = 0, nominal = 40) "Substrate in the tank"
    annotation(Placement(transformation(origin = {70, -85}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 30}, extent = {{-5, -5}, {5, 5}})));
  Monod.Sensor C_sensor(species = Monod.Species.C) "Measures C"
    annotation(Placement(transformation(origin = {45, -110}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput C(unit = "g/m3", min = 0, nominal = 5) "Oxygen in the tank"
    annotation(Placement(transformation(origin = {70, -110}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, -30}, extent = {{-5, -5}, {5, 5}})));

protected
  constant Real hoursPerDay(unit = "h/d") = 24 "Air is per hour, and KLa per day";

equation
  connect(D, inflow.u)
    annotation(Line(points = {{-190, 60}, {-170, 60}}, color = {0, 0, 127}));
  connect(inflow.y, influent.Q)
    annotation(Line(points = {{-151, 60}, {-140, 60}, {-140, 14}, {-130, 14}},
      color = {0, 0, 127}));
  connect(S_in, influent.S)
    annotation(Line(points = {{-190, 0}, {-130, 0}}, color = {0, 0, 127}));
  connect(C_in, influent.C)
    annotation(Line(points = {{-190, -14}, {-130, -14}}, color = {0, 0, 127}));
  connect(inflow.y, returnFlow.u)
    annotation(Line(points = {{-151, 60}, {30, 60}}, color = {0, 0, 127}));
  connect(inflow.y, wasteFlow.u)
    annotation(Line(points = {{-151, 60}, {15, 60}, {15, 90}, {30, 90}}, color = {0, 0, 127}));
  connect(returnFlow.y, settler.Q_r)
    annotation(Line(points = {{49, 60}, {70, 60}, {70, 20}}, color = {0, 0, 127}));
  connect(wasteFlow.y, settler.Q_w)
    annotation(Line(points = {{49, 90}, {90, 90}, {90, 20}}, color = {0, 0, 127}));
  connect(W, aeration.u)
    annotation(Line(points = {{-75, 40}, {-55, 40}}, color = {0, 0, 127}));
  connect(aeration.y, tank.KLa_in)
    annotation(Line(points = {{-36, 40}, {-10, 40}, {-10, 20}}, color = {0, 0, 127}));

  connect(influent.outlet, returnMixer.inlet)
    annotation(Line(points = {{-90, 0}, {-70, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(returnMixer.outlet, tank.inlet)
    annotation(Line(points = {{-50, 0}, {-30, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank.outlet, settler.inlet)
    annotation(Line(points = {{10, 0}, {60, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(settler.recycle, returnMixer.branch)
    annotation(Line(points = {{74, -20}, {74, -60}, {-60, -60}, {-60, -10}},
      color = {150, 110, 70}, thickness = 0.5));
  connect(settler.waste, sludge.inlet)
    annotation(Line(points = {{86, -20}, {86, -50}, {95, -50}},
      color = {150, 110, 70}, thickness = 0.5));
  connect(settler.effluent, river.inlet)
    annotation(Line(points = {{100, 10}, {140, 10}}, color = {0, 100, 160}, thickness = 0.5));

  connect(tank.outlet, S_sensor.inlet)
    annotation(Line(points = {{10, 0}, {22, 0}, {22, -85}, {35, -85}}, color = {120, 170, 200}));
  connect(S_sensor.y, S)
    annotation(Line(points = {{55, -85}, {70, -85}}, color = {0, 0, 127}));
  connect(tank.outlet, C_sensor.inlet)
    annotation(Line(points = {{10, 0}, {22, 0}, {22, -110}, {35, -110}}, color = {120, 170, 200}));
  connect(C_sensor.y, C)
    annotation(Line(points = {{55, -110}, {70, -110}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 864000, Interval = 900, Tolerance = 1e-6),
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-80, -30}, {10, 30}}, lineColor = {95, 95, 95},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Polygon(points = {{30, 30}, {80, 30}, {80, -10}, {55, -35}, {30, -10}},
        lineColor = {95, 95, 95}, fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Line(points = {{10, 0}, {30, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Line(points = {{55, -35}, {55, -55}, {-60, -55}, {-60, -30}}, color = {150, 110, 70},
        thickness = 0.5),
      Text(extent = {{-150, 105}, {150, 141}}, textString = "%name", textColor = {0, 0, 255})}),
    Diagram(coordinateSystem(extent = {{-210, -130}, {180, 120}})),
    Documentation(info = "<html>
<p>The plant of Wahab, Katebi and Villanova (2012): biomass, substrate and oxygen in the tank, and
biomass in the return sludge. All flows are in proportion to <code>D</code>, so the volume has no
effect on the states.</p>
<p>The paper gives neither <code>D</code> nor <code>W</code>. Their start values, 0.0825/h and
90 m3/h, have a steady state within 0.2 % of its Table VI, and the plant starts there.</p>
</html>"));
end SimpleSludge;
