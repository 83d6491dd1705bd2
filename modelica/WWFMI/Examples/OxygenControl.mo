within WWFMI.Examples;
model OxygenControl "One ASM1 tank whose oxygen a PI controller holds"
  parameter Types.Flow Q_r = 18446 "Flow of return sludge";
  parameter Types.Flow Q_w = 385 "Flow of waste sludge";
  inner parameter ASM1.Kinetics kinetics "Kinetics at 15 degC"
    annotation(Placement(transformation(origin = {-110, -50}, extent = {{-15, -15}, {15, 15}})));

  ASM1.ConstantSource influent "Raw wastewater"
    annotation(Placement(transformation(origin = {-110, 0}, extent = {{-20, -20}, {20, 20}})));
  Hydraulics.Mixer returnMixer "Adds the return sludge"
    annotation(Placement(transformation(origin = {-60, 0}, extent = {{-10, -10}, {10, 10}})));
  ASM1.Tank tank(V = 6000, useKLaInput = true) "Aeration tank"
    annotation(Placement(transformation(origin = {-10, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM1.Separator separator "Perfect settler"
    annotation(Placement(transformation(origin = {80, 0}, extent = {{-20, -20}, {20, 20}})));
  Control.Constant returnFlow(k = Q_r) "Sets the return sludge"
    annotation(Placement(transformation(origin = {50, 45}, extent = {{-8, -8}, {8, 8}})));
  Control.Constant wasteFlow(k = Q_w) "Sets the waste sludge"
    annotation(Placement(transformation(origin = {50, 75}, extent = {{-8, -8}, {8, 8}})));
  Hydraulics.Sink river "Takes the effluent"
    annotation(Placement(transformation(origin = {150, 10}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Sink sludge "Takes the waste sludge"
    annotation(Placement(transformation(origin = {105, -50}, extent = {{-10, -10}, {10, 10}})));
  Control.Constant setpoint(k = 2) "Wanted oxygen"
    annotation(Placement(transformation(origin = {-85, 80}, extent = {{-8, -8}, {8, 8}})));
  ASM1.Sensors.Concentration oxygenSensor(species = ASM1.Species.S_O) "Oxygen in the tank"
    annotation(Placement(transformation(origin = {-30, 45}, extent = {{-10, -10}, {10, 10}},
      rotation = 180)));
  Control.PI controller(K = 25, Ti = 0.002, Tt = 0.001, yMax = 360, integral(nominal = 100))
    "Sets the aeration"
    annotation(Placement(transformation(origin = {-50, 80}, extent = {{-10, -10}, {10, 10}})));

  ASM1.Sensors.Concentration S_NH_eff_sensor(species = ASM1.Species.S_NH) "Measures S_NH_eff"
    annotation(Placement(transformation(origin = {150, 65}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_NH_eff(unit = "g/m3", min = 0, nominal = 5) "Ammonium in the effluent"
    annotation(Placement(transformation(origin = {175, 65}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 90}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.TotalNitrogen TN_eff_sensor "Measures TN_eff"
    annotation(Placement(transformation(origin = {150, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput TN_eff(unit = "g/m3", min = 0, nominal = 15)
    "Total nitrogen in the effluent"
    annotation(Placement(transformation(origin = {175, 40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 74}, extent = {{-5, -5}, {5, 5}})));

equation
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
  connect(setpoint.y, controller.setpoint)
    annotation(Line(points = {{-76, 80}, {-62, 80}}, color = {0, 0, 127}));
  connect(tank.outlet, oxygenSensor.inlet)
    annotation(Line(points = {{10, 0}, {20, 0}, {20, 45}, {-20, 45}}, color = {120, 170, 200}));
  connect(oxygenSensor.y, controller.measurement)
    annotation(Line(points = {{-40, 45}, {-50, 45}, {-50, 68}}, color = {0, 0, 127}));
  connect(controller.y, tank.KLa_in)
    annotation(Line(points = {{-39, 80}, {-10, 80}, {-10, 20}}, color = {0, 0, 127}));
  connect(separator.effluent, S_NH_eff_sensor.inlet)
    annotation(Line(points = {{100, 10}, {125, 10}, {125, 65}, {140, 65}},
      color = {120, 170, 200}));
  connect(S_NH_eff_sensor.y, S_NH_eff)
    annotation(Line(points = {{160, 65}, {175, 65}}, color = {0, 0, 127}));
  connect(separator.effluent, TN_eff_sensor.inlet)
    annotation(Line(points = {{100, 10}, {125, 10}, {125, 40}, {140, 40}},
      color = {120, 170, 200}));
  connect(TN_eff_sensor.y, TN_eff)
    annotation(Line(points = {{160, 40}, {175, 40}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 259200, Interval = 300, Tolerance = 1e-6),
    Icon(graphics = {
      Ellipse(extent = {{-100, -100}, {100, 100}}, lineColor = {75, 138, 73},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-40, 60}, {60, 0}, {-40, -60}}, lineColor = {95, 95, 95},
        fillColor = {75, 138, 73}, fillPattern = FillPattern.Solid)}),
    Diagram(coordinateSystem(extent = {{-150, -90}, {230, 110}})),
    Documentation(info = "<html>
<p>A small plant to start from. The controller begins with the air off and brings
<code>tank.S_O</code> back to 2 g/m3 within hours. The plant nitrifies, but without an anoxic zone
most of the nitrate stays.</p>
</html>"));
end OxygenControl;
