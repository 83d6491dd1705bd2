within WWFMI.Plants;
model BSM1Controlled "Benchmark Simulation Model No. 1 with its two PI loops"
  extends BaseClasses.BSM1Layout(
    tank1(S_I(start = 30), S_S(start = 3.243936835), X_I(start = 1149.168284),
      X_S(start = 98.60287702), X_BH(start = 2552.109541), X_BA(start = 151.6720604),
      X_P(start = 446.9249041), S_O(start = 0.007696415038), S_NO(start = 3.513263454),
      S_NH(start = 11.8311788), S_ND(start = 1.362088953), X_ND(start = 6.177531283),
      S_ALK(start = 5.339851096)),
    tank2(S_I(start = 30), S_S(start = 1.670670148), X_I(start = 1149.168284),
      X_S(start = 91.70321442), X_BH(start = 2552.371086), X_BA(start = 151.5303166),
      X_P(start = 448.0838737), S_O(start = 6.027126156e-05), S_NO(start = 1),
      S_NH(start = 12.54816259), S_ND(start = 0.788988191), X_ND(start = 5.953700735),
      S_ALK(start = 5.570583042)),
    tank3(S_I(start = 30), S_S(start = 1.219512654), X_I(start = 1149.168284),
      X_S(start = 69.65936974), X_BH(start = 2560.202503), X_BA(start = 152.687335),
      X_P(start = 449.6335897), S_O(start = 1.635025852), S_NO(start = 6.228899356),
      S_NH(start = 7.319657215), S_ND(start = 0.8307007595), X_ND(start = 4.713137533),
      S_ALK(start = 4.823625561)),
    tank4(S_I(start = 30), S_S(start = 0.9732581997), X_I(start = 1149.168284),
      X_S(start = 54.44842519), X_BH(start = 2563.310448), X_BA(start = 153.7108311),
      X_P(start = 451.1852706), S_O(start = 2.474522681), S_NO(start = 11.06931553),
      S_NH(start = 2.782536965), S_ND(start = 0.7527638663), X_ND(start = 3.840298211),
      S_ALK(start = 4.153801531)),
    tank5(S_I(start = 30), S_S(start = 0.8080078057), X_I(start = 1149.168284),
      X_S(start = 44.48280319), X_BH(start = 2562.851421), X_BA(start = 154.1630161),
      X_P(start = 452.7367215), S_O(start = 2), S_NO(start = 13.52431731),
      S_NH(start = 0.6719269377), S_ND(start = 0.6644977229), X_ND(start = 3.260464535),
      S_ALK(start = 3.827686402)),
    settler(TSS(start = {12.50162536, 18.11831743, 29.54800133, 69.00149054, 356.282474,
      356.282474, 356.282474, 356.282474, 356.282474, 6399.298225}), S_I(each start = 30),
      S_S(each start = 0.8080078057), S_O(each start = 2), S_NO(each start = 13.52431731),
      S_NH(each start = 0.6719269377), S_ND(each start = 0.6644977229),
      S_ALK(each start = 3.827686402)));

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
      nominal = 100, start = 131.6513959))
    "Holds the oxygen by aeration"
    annotation(Placement(transformation(origin = {30, 80}, extent = {{-10, -10}, {10, 10}})));
  Control.PI nitrateControl(K = 10000, Ti = 0.025, Tt = 0.015, yMax = 92230,
      integral(unit = "m3/d", nominal = 20000, start = 16485.60747))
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
