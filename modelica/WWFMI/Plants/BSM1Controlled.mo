within WWFMI.Plants;
model BSM1Controlled "Benchmark Simulation Model No. 1 with its two PI loops"
  extends BaseClasses.BSM1Layout(
    tank1(S_I(start = 30), S_S(start = 3.2439), X_I(start = 1149.1683), X_S(start = 98.6029),
      X_BH(start = 2552.1095), X_BA(start = 151.6721), X_P(start = 446.9249),
      S_O(start = 0.0076964), S_NO(start = 3.5133), S_NH(start = 11.8312), S_ND(start = 1.3621),
      X_ND(start = 6.1775), S_ALK(start = 5.3399)),
    tank2(S_I(start = 30), S_S(start = 1.6707), X_I(start = 1149.1683), X_S(start = 91.7032),
      X_BH(start = 2552.3711), X_BA(start = 151.5303), X_P(start = 448.0838),
      S_O(start = 6.0271e-05), S_NO(start = 1), S_NH(start = 12.5482), S_ND(start = 0.78899),
      X_ND(start = 5.9537), S_ALK(start = 5.5706)),
    tank3(S_I(start = 30), S_S(start = 1.2195), X_I(start = 1149.1683), X_S(start = 69.6594),
      X_BH(start = 2560.2025), X_BA(start = 152.6873), X_P(start = 449.6336), S_O(start = 1.635),
      S_NO(start = 6.2289), S_NH(start = 7.3197), S_ND(start = 0.8307), X_ND(start = 4.7131),
      S_ALK(start = 4.8236)),
    tank4(S_I(start = 30), S_S(start = 0.97326), X_I(start = 1149.1683), X_S(start = 54.4484),
      X_BH(start = 2563.3104), X_BA(start = 153.7108), X_P(start = 451.1852), S_O(start = 2.4745),
      S_NO(start = 11.0693), S_NH(start = 2.7825), S_ND(start = 0.75276), X_ND(start = 3.8403),
      S_ALK(start = 4.1538)),
    tank5(S_I(start = 30), S_S(start = 0.80801), X_I(start = 1149.1683), X_S(start = 44.4828),
      X_BH(start = 2562.8514), X_BA(start = 154.163), X_P(start = 452.7367), S_O(start = 2),
      S_NO(start = 13.5243), S_NH(start = 0.67193), S_ND(start = 0.6645), X_ND(start = 3.2605),
      S_ALK(start = 3.8277)),
    settler(TSS(start = {12.5016, 18.1183, 29.548, 69.0015, 356.2825, 356.2825, 356.2825,
      356.2825, 356.2825, 6399.2981}), S_I(each start = 30), S_S(each start = 0.80801),
      S_O(each start = 2), S_NO(each start = 13.5243), S_NH(each start = 0.67193),
      S_ND(each start = 0.6645), S_ALK(each start = 3.8277)));

  Interfaces.RealInput S_O5_set(unit = "g/m3", min = 0, nominal = 1, start = 2)
    "Setpoint for oxygen in tank 5"
    annotation(Placement(transformation(origin = {0, 80}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));
  Interfaces.RealInput S_NO2_set(unit = "g/m3", min = 0, nominal = 1, start = 1)
    "Setpoint for nitrate in tank 2"
    annotation(Placement(transformation(origin = {-75, 140}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));
  ASM1.Sensors.Concentration oxygenSensor(species = ASM1.Species.S_O) "Oxygen in tank 5"
    annotation(Placement(transformation(origin = {50, 45}, extent = {{-10, -10}, {10, 10}},
      rotation = 180)));
  ASM1.Sensors.Concentration nitrateSensor(species = ASM1.Species.S_NO) "Nitrate in tank 2"
    annotation(Placement(transformation(origin = {-68, 75}, extent = {{-10, -10}, {10, 10}},
      rotation = 90)));
  Control.PI oxygenControl(K = 25, Ti = 0.002, Tt = 0.001, yMax = 360, integral(unit = "1/d",
      nominal = 100, start = 131.65))
    "Holds the oxygen by aeration"
    annotation(Placement(transformation(origin = {30, 80}, extent = {{-10, -10}, {10, 10}})));
  Control.PI nitrateControl(K = 10000, Ti = 0.025, Tt = 0.015, yMax = 92230,
      integral(unit = "m3/d", nominal = 20000, start = 16485.6))
    "Holds the nitrate by the internal recycle"
    annotation(Placement(transformation(origin = {-40, 140}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput KLa5(unit = "1/d", min = 0, nominal = 100)
    "Oxygen transfer coefficient of tank 5"
    annotation(Placement(transformation(origin = {70, 110}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {60, 105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));
  Interfaces.RealOutput Q_a(unit = "m3/d", min = 0, nominal = 20000) "Internal recycle flow"
    annotation(Placement(transformation(origin = {140, 140}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {80, 105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

equation
  connect(S_O5_set, oxygenControl.setpoint)
    annotation(Line(points = {{0, 80}, {18, 80}}, color = {0, 0, 127}));
  connect(tank5.outlet, oxygenSensor.inlet)
    annotation(Line(points = {{90, 0}, {98, 0}, {98, 45}, {60, 45}}, color = {120, 170, 200}));
  connect(oxygenSensor.y, oxygenControl.measurement)
    annotation(Line(points = {{40, 45}, {30, 45}, {30, 68}}, color = {0, 0, 127}));
  connect(oxygenControl.y, tank5.KLa_in)
    annotation(Line(points = {{41, 80}, {70, 80}, {70, 20}}, color = {0, 0, 127}));
  connect(oxygenControl.y, KLa5)
    annotation(Line(points = {{41, 80}, {58, 80}, {58, 110}, {70, 110}}, color = {0, 0, 127}));
  connect(S_NO2_set, nitrateControl.setpoint)
    annotation(Line(points = {{-75, 140}, {-52, 140}}, color = {0, 0, 127}));
  connect(tank2.outlet, nitrateSensor.inlet)
    annotation(Line(points = {{-75, 0}, {-68, 0}, {-68, 65}}, color = {120, 170, 200}));
  connect(nitrateSensor.y, nitrateControl.measurement)
    annotation(Line(points = {{-68, 85}, {-68, 110}, {-40, 110}, {-40, 128}},
      color = {0, 0, 127}));
  connect(nitrateControl.y, recyclePump.Q)
    annotation(Line(points = {{-29, 140}, {120, 140}, {120, 10}}, color = {0, 0, 127}));
  connect(nitrateControl.y, Q_a)
    annotation(Line(points = {{-29, 140}, {140, 140}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 1209600, Interval = 900, Tolerance = 1e-6),
    Diagram(coordinateSystem(extent = {{-370, -160}, {350, 190}})),
    Documentation(info = "<html>
<p>BSM1 with the benchmark's default control: aeration holds the oxygen in tank 5 at 2 g/m3, and
the internal recycle holds the nitrate in tank 2 at 1 g/m3. The two integrals bring the states to
147. It starts at its steady state.</p>
<p>The tunings and limits are the benchmark's. The sensors and actuators are ideal, without the
benchmark's lags and noise.</p>
</html>"));
end BSM1Controlled;
