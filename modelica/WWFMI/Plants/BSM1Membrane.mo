within WWFMI.Plants;
model BSM1Membrane "The tanks of BSM1 with a membrane basin in place of the settler"
  extends BaseClasses.BSM1Influent;

  parameter Types.Flow Q_r = 18446 "Flow of return sludge";
  parameter Types.Flow Q_w = 385 "Flow of waste sludge";
  inner parameter ASM1.Kinetics kinetics "Kinetics of all tanks"
    annotation(Placement(transformation(origin = {-200, 100}, extent = {{-15, -15}, {15, 15}})));

  Hydraulics.Mixer returnMixer "Adds the return sludge"
    annotation(Placement(transformation(origin = {-228, 0}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Mixer recycleMixer "Adds the internal recycle"
    annotation(Placement(transformation(origin = {-192, 0}, extent = {{-10, -10}, {10, 10}})));
  ASM1.Tank tank1(V = 1000, S_I(start = 30), S_S(start = 2.701621553), X_I(start = 1252.139221),
      X_S(start = 83.50783676), X_BH(start = 2675.034146), X_BA(start = 161.22717),
      X_P(start = 513.0846479), S_O(start = 0.004148265089), S_NO(start = 5.392534381),
      S_NH(start = 7.570896908), S_ND(start = 1.19138232), X_ND(start = 5.40095809),
      S_ALK(start = 4.901311609))
    "Anoxic tank"
    annotation(Placement(transformation(origin = {-150, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM1.Tank tank2(V = 1000, S_I(start = 30), S_S(start = 1.412215583), X_I(start = 1252.139221),
      X_S(start = 77.79898616), X_BH(start = 2676.4373), X_BA(start = 161.1399251),
      X_P(start = 513.7880964), S_O(start = 5.81100508e-05), S_NO(start = 3.652809737),
      S_NH(start = 8.007626618), S_ND(start = 0.8586884486), X_ND(start = 5.148972594),
      S_ALK(start = 5.056772634))
    "Anoxic tank"
    annotation(Placement(transformation(origin = {-95, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM1.Tank tank3(V = 1333, KLa_fixed = 240, S_I(start = 30), S_S(start = 1.121992036),
      X_I(start = 1252.139221), X_S(start = 66.24118457), X_BH(start = 2679.990053),
      X_BA(start = 161.7992272), X_P(start = 514.7270637), S_O(start = 1.550070146),
      S_NO(start = 6.658184061), S_NH(start = 5.067417469), S_ND(start = 0.8106588145),
      X_ND(start = 4.509633006), S_ALK(start = 4.632088101))
    "Aerated tank"
    annotation(Placement(transformation(origin = {-40, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM1.Tank tank4(V = 1333, KLa_fixed = 240, S_I(start = 30), S_S(start = 0.9743740009),
      X_I(start = 1252.139221), X_S(start = 57.04364104), X_BH(start = 2681.863035),
      X_BA(start = 162.3905796), X_P(start = 515.6667149), S_O(start = 2.299536664),
      S_NO(start = 9.466978001), S_NH(start = 2.436016028), S_ND(start = 0.7524733967),
      X_ND(start = 3.992760941), S_ALK(start = 4.243502716))
    "Aerated tank"
    annotation(Placement(transformation(origin = {15, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM1.Tank tank5(V = 1333, useKLaInput = true, S_I(start = 30), S_S(start = 0.8729360175),
      X_I(start = 1252.139221), X_S(start = 50.64048191), X_BH(start = 2681.832999),
      X_BA(start = 162.6366938), X_P(start = 516.6063699), S_O(start = 0.492615063),
      S_NO(start = 10.50944336), S_NH(start = 1.276050994), S_ND(start = 0.6770589346),
      X_ND(start = 3.639293049), S_ALK(start = 4.086186259))
    "Aerated tank"
    annotation(Placement(transformation(origin = {70, 0}, extent = {{-20, -20}, {20, 20}})));
  Hydraulics.Splitter recyclePump "Draws the internal recycle"
    annotation(Placement(transformation(origin = {120, 0}, extent = {{-10, -10}, {10, 10}})));
  ASM1.Membrane tank6(V = 250, S_I(start = 30), S_S(start = 0.8729360175), X_I(start = 2453.078442),
      X_S(start = 99.21027341), X_BH(start = 5254.005788), X_BA(start = 318.6231697),
      X_P(start = 1012.088694), S_O(start = 0.492615063), S_NO(start = 10.50944336),
      S_NH(start = 1.276050994), S_ND(start = 0.6770589346), X_ND(start = 7.129775326),
      S_ALK(start = 4.086186259))
    "Membrane basin"
    annotation(Placement(transformation(origin = {190, 0}, extent = {{-20, -20}, {20, 20}})));
  Control.Constant returnFlow(k = Q_r) "Sets the return sludge"
    annotation(Placement(transformation(origin = {160, 45}, extent = {{-8, -8}, {8, 8}})));
  Control.Constant wasteFlow(k = Q_w) "Sets the waste sludge"
    annotation(Placement(transformation(origin = {160, 75}, extent = {{-8, -8}, {8, 8}})));
  Hydraulics.Sink river "Takes the permeate"
    annotation(Placement(transformation(origin = {260, 10}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Sink sludge "Takes the waste sludge"
    annotation(Placement(transformation(origin = {215, -50}, extent = {{-10, -10}, {10, 10}})));

  Interfaces.RealInput Q_a(unit = "m3/d", min = 0, nominal = 50000, start = 55338)
    "Internal recycle flow"
    annotation(Placement(transformation(origin = {40, 100}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));
  Interfaces.RealInput KLa5(unit = "1/d", min = 0, nominal = 100, start = 84)
    "Oxygen transfer coefficient of tank 5"
    annotation(Placement(transformation(origin = {40, 70}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

  Hydraulics.FlowSensor Q_eff_sensor "Measures Q_eff"
    annotation(Placement(transformation(origin = {260, 175}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput Q_eff(unit = "m3/d", min = 0, nominal = 18000) "Effluent flow"
    annotation(Placement(transformation(origin = {285, 175}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 90}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.Concentration S_NH_eff_sensor(species = ASM1.Species.S_NH) "Measures S_NH_eff"
    annotation(Placement(transformation(origin = {260, 152}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_NH_eff(unit = "g/m3", min = 0, nominal = 5) "Ammonium in the effluent"
    annotation(Placement(transformation(origin = {285, 152}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 74}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.Concentration S_NO_eff_sensor(species = ASM1.Species.S_NO) "Measures S_NO_eff"
    annotation(Placement(transformation(origin = {260, 129}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_NO_eff(unit = "g/m3", min = 0, nominal = 10) "Nitrate in the effluent"
    annotation(Placement(transformation(origin = {285, 129}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 58}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.Concentration S_ALK_eff_sensor(species = ASM1.Species.S_ALK) "Measures S_ALK_eff"
    annotation(Placement(transformation(origin = {260, 106}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput S_ALK_eff(unit = "mol/m3", min = 0, nominal = 5)
    "Alkalinity of the effluent"
    annotation(Placement(transformation(origin = {285, 106}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 42}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.TotalCOD COD_eff_sensor "Measures COD_eff"
    annotation(Placement(transformation(origin = {260, 83}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput COD_eff(unit = "g/m3", min = 0, nominal = 30) "COD of the effluent"
    annotation(Placement(transformation(origin = {285, 83}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 26}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.BOD5 BOD_eff_sensor "Measures BOD_eff"
    annotation(Placement(transformation(origin = {260, 60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput BOD_eff(unit = "g/m3", min = 0, nominal = 0.2) "BOD5 of the effluent"
    annotation(Placement(transformation(origin = {285, 60}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 10}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Sensors.TotalNitrogen TN_eff_sensor "Measures TN_eff"
    annotation(Placement(transformation(origin = {260, 37}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput TN_eff(unit = "g/m3", min = 0, nominal = 15)
    "Total nitrogen in the effluent"
    annotation(Placement(transformation(origin = {285, 37}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, -6}, extent = {{-5, -5}, {5, 5}})));

equation
  connect(influent.outlet, returnMixer.inlet)
    annotation(Line(points = {{-250, 0}, {-238, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(returnMixer.outlet, recycleMixer.inlet)
    annotation(Line(points = {{-218, 0}, {-202, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(recycleMixer.outlet, tank1.inlet)
    annotation(Line(points = {{-182, 0}, {-170, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank1.outlet, tank2.inlet)
    annotation(Line(points = {{-130, 0}, {-115, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank2.outlet, tank3.inlet)
    annotation(Line(points = {{-75, 0}, {-60, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank3.outlet, tank4.inlet)
    annotation(Line(points = {{-20, 0}, {-5, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank4.outlet, tank5.inlet)
    annotation(Line(points = {{35, 0}, {50, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank5.outlet, recyclePump.inlet)
    annotation(Line(points = {{90, 0}, {110, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(recyclePump.branch, recycleMixer.branch)
    annotation(Line(points = {{120, -10}, {120, -40}, {-192, -40}, {-192, -10}},
      color = {0, 100, 160}, thickness = 0.5));
  connect(recyclePump.outlet, tank6.inlet)
    annotation(Line(points = {{130, 0}, {170, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(tank6.recycle, returnMixer.branch)
    annotation(Line(points = {{184, -20}, {184, -60}, {-228, -60}, {-228, -10}},
      color = {150, 110, 70}, thickness = 0.5));
  connect(tank6.waste, sludge.inlet)
    annotation(Line(points = {{196, -20}, {196, -50}, {205, -50}}, color = {150, 110, 70},
      thickness = 0.5));
  connect(tank6.effluent, river.inlet)
    annotation(Line(points = {{210, 10}, {250, 10}}, color = {0, 100, 160}, thickness = 0.5));
  connect(returnFlow.y, tank6.Q_r)
    annotation(Line(points = {{169, 45}, {180, 45}, {180, 20}}, color = {0, 0, 127}));
  connect(wasteFlow.y, tank6.Q_w)
    annotation(Line(points = {{169, 75}, {200, 75}, {200, 20}}, color = {0, 0, 127}));
  connect(Q_a, recyclePump.Q)
    annotation(Line(points = {{40, 100}, {120, 100}, {120, 10}}, color = {0, 0, 127}));
  connect(KLa5, tank5.KLa_in)
    annotation(Line(points = {{40, 70}, {70, 70}, {70, 20}}, color = {0, 0, 127}));

  connect(tank6.effluent, Q_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 175}, {250, 175}},
      color = {120, 170, 200}));
  connect(Q_eff_sensor.y, Q_eff)
    annotation(Line(points = {{270, 175}, {285, 175}}, color = {0, 0, 127}));
  connect(tank6.effluent, S_NH_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 152}, {250, 152}},
      color = {120, 170, 200}));
  connect(S_NH_eff_sensor.y, S_NH_eff)
    annotation(Line(points = {{270, 152}, {285, 152}}, color = {0, 0, 127}));
  connect(tank6.effluent, S_NO_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 129}, {250, 129}},
      color = {120, 170, 200}));
  connect(S_NO_eff_sensor.y, S_NO_eff)
    annotation(Line(points = {{270, 129}, {285, 129}}, color = {0, 0, 127}));
  connect(tank6.effluent, S_ALK_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 106}, {250, 106}},
      color = {120, 170, 200}));
  connect(S_ALK_eff_sensor.y, S_ALK_eff)
    annotation(Line(points = {{270, 106}, {285, 106}}, color = {0, 0, 127}));
  connect(tank6.effluent, COD_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 83}, {250, 83}},
      color = {120, 170, 200}));
  connect(COD_eff_sensor.y, COD_eff)
    annotation(Line(points = {{270, 83}, {285, 83}}, color = {0, 0, 127}));
  connect(tank6.effluent, BOD_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 60}, {250, 60}},
      color = {120, 170, 200}));
  connect(BOD_eff_sensor.y, BOD_eff)
    annotation(Line(points = {{270, 60}, {285, 60}}, color = {0, 0, 127}));
  connect(tank6.effluent, TN_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 37}, {250, 37}},
      color = {120, 170, 200}));
  connect(TN_eff_sensor.y, TN_eff)
    annotation(Line(points = {{270, 37}, {285, 37}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 1209600, Interval = 900, Tolerance = 1e-6),
    Diagram(coordinateSystem(extent = {{-370, -160}, {350, 190}})),
    Documentation(info = "<html>
<p>The plant of Busch et al. (2009): the five ASM1 tanks of the benchmark, and a sixth basin of
250 m3 whose membrane holds back all solids. Each basin has 13 states, 78 in all. It starts at the
steady state that belongs to the start values of its inputs.</p>
<p>Flows and aeration are those of the benchmark in open loop. Besides its species, each basin has
<code>COD</code>, <code>CODf</code>, <code>BOD</code> and <code>TSS</code> as places for a
sensor.</p>
</html>"));
end BSM1Membrane;
