within WWFMI.Plants;
model NitrogenRemoval "Laboratory plant that nitrifies and denitrifies in one ASM3 tank"
  parameter Types.Flow Q_r = 0.06 "Flow of return sludge";
  parameter Types.Flow Q_w = 0.001 "Flow of waste sludge";
  inner parameter ASM3.Kinetics kinetics "Kinetics at 20 degC"
    annotation(Placement(transformation(origin = {-50, 100}, extent = {{-15, -15}, {15, 15}})));

  Interfaces.RealInput Q_in(unit = "m3/d", min = 0, nominal = 0.06, start = 0.06) "Influent: flow"
    annotation(Placement(transformation(origin = {-160, 104}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 91}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_O2_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: dissolved oxygen"
    annotation(Placement(transformation(origin = {-160, 88}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 77}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_I_in(unit = "g/m3", min = 0, nominal = 30, start = 30)
    "Influent: soluble inert COD"
    annotation(Placement(transformation(origin = {-160, 72}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 63}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_S_in(unit = "g/m3", min = 0, nominal = 70, start = 69.5)
    "Influent: readily biodegradable COD"
    annotation(Placement(transformation(origin = {-160, 56}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 49}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_NH4_in(unit = "g/m3", min = 0, nominal = 30, start = 31.56)
    "Influent: ammonium and ammonia, as N"
    annotation(Placement(transformation(origin = {-160, 40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 35}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_N2_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: dinitrogen from denitrification"
    annotation(Placement(transformation(origin = {-160, 24}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 21}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_NOX_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: nitrate and nitrite, as N"
    annotation(Placement(transformation(origin = {-160, 8}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 7}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_ALK_in(unit = "mol/m3", min = 0, nominal = 7, start = 7)
    "Influent: alkalinity"
    annotation(Placement(transformation(origin = {-160, -8}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -7}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_I_in(unit = "g/m3", min = 0, nominal = 50, start = 51.2)
    "Influent: particulate inert COD"
    annotation(Placement(transformation(origin = {-160, -24}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -21}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_S_in(unit = "g/m3", min = 0, nominal = 200, start = 202.32)
    "Influent: slowly biodegradable COD"
    annotation(Placement(transformation(origin = {-160, -40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -35}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_H_in(unit = "g/m3", min = 0, nominal = 30, start = 28.17)
    "Influent: heterotrophs, as COD"
    annotation(Placement(transformation(origin = {-160, -56}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -49}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_STO_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: storage products of heterotrophs, as COD"
    annotation(Placement(transformation(origin = {-160, -72}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -63}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_A_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: autotrophs, as COD"
    annotation(Placement(transformation(origin = {-160, -88}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -77}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_SS_in(unit = "g/m3", min = 0, nominal = 200, start = 215.493)
    "Influent: suspended solids"
    annotation(Placement(transformation(origin = {-160, -104}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -91}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Source influent "Raw wastewater"
    annotation(Placement(transformation(origin = {-110, 0}, extent = {{-20, -112}, {20, 112}})));
  Interfaces.RealInput KLa(unit = "1/d", min = 0, nominal = 100, start = 240)
    "Oxygen transfer coefficient"
    annotation(Placement(transformation(origin = {-35, 50}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {0, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

  Hydraulics.Mixer returnMixer "Adds the return sludge"
    annotation(Placement(transformation(origin = {-60, 0}, extent = {{-10, -10}, {10, 10}})));
  ASM3.Tank tank(V = 0.04, useKLaInput = true, S_O2(start = 0), S_I(start = 30),
      S_S(start = 0.2944440209), S_NH4(start = 2.231329264), S_N2(start = 30.35427018),
      S_NOX(start = 7.732300246), S_ALK(start = 4.352787787), X_I(start = 2296.381497),
      X_S(start = 109.1365423), X_H(start = 1110.702464), X_STO(start = 133.4145518),
      X_A(start = 94.71741806), X_SS(start = 2969.065154))
    "Aeration tank"
    annotation(Placement(transformation(origin = {-10, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM3.Separator separator "Perfect settler"
    annotation(Placement(transformation(origin = {80, 0}, extent = {{-20, -20}, {20, 20}})));
  Control.Constant returnFlow(k = Q_r) "Sets the return sludge"
    annotation(Placement(transformation(origin = {50, 45}, extent = {{-8, -8}, {8, 8}})));
  Control.Constant wasteFlow(k = Q_w) "Sets the waste sludge"
    annotation(Placement(transformation(origin = {50, 75}, extent = {{-8, -8}, {8, 8}})));
  Hydraulics.Sink river "Takes the effluent"
    annotation(Placement(transformation(origin = {150, 10}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Sink sludge "Takes the waste sludge"
    annotation(Placement(transformation(origin = {105, -50}, extent = {{-10, -10}, {10, 10}})));

  ASM3.Sensors.TotalNitrogen TN_sensor "Measures TN"
    annotation(Placement(transformation(origin = {150, 90}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput TN(unit = "g/m3", min = 0, nominal = 10) "Total nitrogen in the effluent"
    annotation(Placement(transformation(origin = {175, 90}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 90}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.Concentration S_NH4_eff_sensor(species = ASM3.Species.S_NH4) "Measures S_NH4_eff"
    annotation(Placement(transformation(origin = {150, 65}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_NH4_eff(unit = "g/m3", min = 0, nominal = 5) "Ammonium in the effluent"
    annotation(Placement(transformation(origin = {175, 65}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 74}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.Concentration S_NOX_eff_sensor(species = ASM3.Species.S_NOX) "Measures S_NOX_eff"
    annotation(Placement(transformation(origin = {150, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_NOX_eff(unit = "g/m3", min = 0, nominal = 5) "Nitrate in the effluent"
    annotation(Placement(transformation(origin = {175, 40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 58}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.Concentration S_O2_sensor(species = ASM3.Species.S_O2) "Measures S_O2"
    annotation(Placement(transformation(origin = {45, -75}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_O2(unit = "g/m3", min = 0, nominal = 1) "Oxygen in the tank"
    annotation(Placement(transformation(origin = {70, -75}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 42}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.SuspendedSolids TSS_sensor "Measures TSS"
    annotation(Placement(transformation(origin = {45, -100}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput TSS(unit = "g/m3", min = 0, nominal = 3000) "Suspended solids in the tank"
    annotation(Placement(transformation(origin = {70, -100}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 26}, extent = {{-5, -5}, {5, 5}})));

equation
  connect(Q_in, influent.Q)
    annotation(Line(points = {{-160, 104}, {-130, 104}}, color = {0, 0, 127}));
  connect(S_O2_in, influent.S_O2)
    annotation(Line(points = {{-160, 88}, {-130, 88}}, color = {0, 0, 127}));
  connect(S_I_in, influent.S_I)
    annotation(Line(points = {{-160, 72}, {-130, 72}}, color = {0, 0, 127}));
  connect(S_S_in, influent.S_S)
    annotation(Line(points = {{-160, 56}, {-130, 56}}, color = {0, 0, 127}));
  connect(S_NH4_in, influent.S_NH4)
    annotation(Line(points = {{-160, 40}, {-130, 40}}, color = {0, 0, 127}));
  connect(S_N2_in, influent.S_N2)
    annotation(Line(points = {{-160, 24}, {-130, 24}}, color = {0, 0, 127}));
  connect(S_NOX_in, influent.S_NOX)
    annotation(Line(points = {{-160, 8}, {-130, 8}}, color = {0, 0, 127}));
  connect(S_ALK_in, influent.S_ALK)
    annotation(Line(points = {{-160, -8}, {-130, -8}}, color = {0, 0, 127}));
  connect(X_I_in, influent.X_I)
    annotation(Line(points = {{-160, -24}, {-130, -24}}, color = {0, 0, 127}));
  connect(X_S_in, influent.X_S)
    annotation(Line(points = {{-160, -40}, {-130, -40}}, color = {0, 0, 127}));
  connect(X_H_in, influent.X_H)
    annotation(Line(points = {{-160, -56}, {-130, -56}}, color = {0, 0, 127}));
  connect(X_STO_in, influent.X_STO)
    annotation(Line(points = {{-160, -72}, {-130, -72}}, color = {0, 0, 127}));
  connect(X_A_in, influent.X_A)
    annotation(Line(points = {{-160, -88}, {-130, -88}}, color = {0, 0, 127}));
  connect(X_SS_in, influent.X_SS)
    annotation(Line(points = {{-160, -104}, {-130, -104}}, color = {0, 0, 127}));
  connect(KLa, tank.KLa_in)
    annotation(Line(points = {{-35, 50}, {-10, 50}, {-10, 20}}, color = {0, 0, 127}));

  connect(influent.outlet, returnMixer.inlet)
    annotation(Line(points = {{-90, 0}, {-70, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(returnMixer.outlet, tank.inlet)
    annotation(Line(points = {{-50, 0}, {-30, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank.outlet, separator.inlet)
    annotation(Line(points = {{10, 0}, {60, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(separator.recycle, returnMixer.branch)
    annotation(Line(points = {{74, -20}, {74, -50}, {-60, -50}, {-60, -10}},
      color = {150, 110, 70}, thickness = 0.5));
  connect(separator.waste, sludge.inlet)
    annotation(Line(points = {{86, -20}, {86, -50}, {95, -50}}, color = {150, 110, 70},
      thickness = 0.5));
  connect(separator.effluent, river.inlet)
    annotation(Line(points = {{100, 10}, {140, 10}}, color = {0, 100, 160}, thickness = 0.5));
  connect(returnFlow.y, separator.Q_r)
    annotation(Line(points = {{59, 45}, {70, 45}, {70, 20}}, color = {0, 0, 127}));
  connect(wasteFlow.y, separator.Q_w)
    annotation(Line(points = {{59, 75}, {90, 75}, {90, 20}}, color = {0, 0, 127}));

  connect(separator.effluent, TN_sensor.inlet)
    annotation(Line(points = {{100, 10}, {125, 10}, {125, 90}, {140, 90}},
      color = {120, 170, 200}));
  connect(TN_sensor.y, TN)
    annotation(Line(points = {{160, 90}, {175, 90}}, color = {0, 0, 127}));
  connect(separator.effluent, S_NH4_eff_sensor.inlet)
    annotation(Line(points = {{100, 10}, {125, 10}, {125, 65}, {140, 65}},
      color = {120, 170, 200}));
  connect(S_NH4_eff_sensor.y, S_NH4_eff)
    annotation(Line(points = {{160, 65}, {175, 65}}, color = {0, 0, 127}));
  connect(separator.effluent, S_NOX_eff_sensor.inlet)
    annotation(Line(points = {{100, 10}, {125, 10}, {125, 40}, {140, 40}},
      color = {120, 170, 200}));
  connect(S_NOX_eff_sensor.y, S_NOX_eff)
    annotation(Line(points = {{160, 40}, {175, 40}}, color = {0, 0, 127}));
  connect(tank.outlet, S_O2_sensor.inlet)
    annotation(Line(points = {{10, 0}, {22, 0}, {22, -75}, {35, -75}}, color = {120, 170, 200}));
  connect(S_O2_sensor.y, S_O2)
    annotation(Line(points = {{55, -75}, {70, -75}}, color = {0, 0, 127}));
  connect(tank.outlet, TSS_sensor.inlet)
    annotation(Line(points = {{10, 0}, {22, 0}, {22, -100}, {35, -100}},
      color = {120, 170, 200}));
  connect(TSS_sensor.y, TSS)
    annotation(Line(points = {{55, -100}, {70, -100}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 259200, Interval = 300, Tolerance = 1e-6),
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
    Diagram(coordinateSystem(extent = {{-210, -130}, {230, 130}})),
    Documentation(info = "<html>
<p>The plant of Chai, Furenes and Lie (2007): one aerated tank and a perfect settler, with 13
states. The paper gives no sizes. These are assumed: a tank of 40 L, 60 L/d of the benchmark's
average influent, as much return sludge and 1 L/d of waste sludge, which make a sludge age of 20
days.</p>
<p>To remove nitrogen, switch <code>KLa</code> between 240/d and 0 every hour. The plant starts in
the periodic state of that cycle, as the air comes on. With <code>KLa</code> left at its start
value it only nitrifies.</p>
</html>"));
end NitrogenRemoval;
