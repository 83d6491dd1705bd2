within WWFMI.Examples;
model BSM1WithASM3 "ASM3 tanks in the open-loop layout of BSM1"
  parameter Types.Flow Q_a = 55338 "Internal recycle flow";
  parameter Types.Flow Q_r = 18446 "Flow of return sludge";
  parameter Types.Flow Q_w = 385 "Flow of waste sludge";
  inner parameter ASM3.Kinetics kinetics(T = 15) "Kinetics of all tanks"
    annotation(Placement(transformation(origin = {-200, 100}, extent = {{-15, -15}, {15, 15}})));

  ASM3.ConstantSource influent "Raw wastewater"
    annotation(Placement(transformation(origin = {-270, 0}, extent = {{-20, -20}, {20, 20}})));
  Hydraulics.Mixer returnMixer "Adds the return sludge"
    annotation(Placement(transformation(origin = {-228, 0}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Mixer recycleMixer "Adds the internal recycle"
    annotation(Placement(transformation(origin = {-192, 0}, extent = {{-10, -10}, {10, 10}})));
  ASM3.Tank tank1(V = 1000, S_O2(start = 0.003567847047), S_I(start = 30),
      S_S(start = 2.106137478), S_NH4(start = 8.982847672), S_N2(start = 23.37327869),
      S_NOX(start = 4.159780294), S_ALK(start = 5.090219098), X_I(start = 1425.549822),
      X_S(start = 293.8571006), X_H(start = 1745.772652), X_STO(start = 382.2335193),
      X_A(start = 131.5897485), X_SS(start = 3208.521464))
    "Anoxic tank"
    annotation(Placement(transformation(origin = {-150, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM3.Tank tank2(V = 1000, S_O2(start = 5.417229761e-05), S_I(start = 30),
      S_S(start = 0.6312499484), S_NH4(start = 9.19949665), S_N2(start = 25.04781974),
      S_NOX(start = 2.485552785), S_ALK(start = 5.225281705), X_I(start = 1425.780437),
      X_S(start = 287.3043544), X_H(start = 1747.021304), X_STO(start = 384.0328888),
      X_A(start = 131.5522632), X_SS(start = 3205.949537))
    "Anoxic tank"
    annotation(Placement(transformation(origin = {-95, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM3.Tank tank3(V = 1333, KLa_fixed = 240, S_O2(start = 1.682171412), S_I(start = 30),
      S_S(start = 0.2339192677), S_NH4(start = 6.470505287), S_N2(start = 25.25949382),
      S_NOX(start = 5.12201252), S_ALK(start = 4.842035198), X_I(start = 1426.482296),
      X_S(start = 278.7910182), X_H(start = 1749.610292), X_STO(start = 381.2918135),
      X_A(start = 132.0957566), X_SS(start = 3201.265518))
    "Aerated tank"
    annotation(Placement(transformation(origin = {-40, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM3.Tank tank4(V = 1333, KLa_fixed = 240, S_O2(start = 2.154325291), S_I(start = 30),
      S_S(start = 0.2135124123), S_NH4(start = 3.838378663), S_N2(start = 25.43067744),
      S_NOX(start = 7.686798975), S_ALK(start = 4.470827121), X_I(start = 1427.195371),
      X_S(start = 270.4954634), X_H(start = 1752.160942), X_STO(start = 378.0461944),
      X_A(start = 132.6069562), X_SS(start = 3196.386951))
    "Aerated tank"
    annotation(Placement(transformation(origin = {15, 0}, extent = {{-20, -20}, {20, 20}})));
  ASM3.Tank tank5(V = 1333, KLa_fixed = 84, S_O2(start = 0.3490451326), S_I(start = 30),
      S_S(start = 0.2390179939), S_NH4(start = 2.701094995), S_N2(start = 26.17495298),
      S_NOX(start = 8.215849718), S_ALK(start = 4.351803234), X_I(start = 1427.794863),
      X_S(start = 262.414092), X_H(start = 1754.449625), X_STO(start = 375.6108052),
      X_A(start = 132.8105195), X_SS(start = 3191.557329))
    "Aerated tank"
    annotation(Placement(transformation(origin = {70, 0}, extent = {{-20, -20}, {20, 20}})));
  Hydraulics.Splitter recyclePump "Draws the internal recycle"
    annotation(Placement(transformation(origin = {120, 0}, extent = {{-10, -10}, {10, 10}})));
  ASM3.Settler settler(TSS(nominal = {10, 20, 30, 70, 350, 350, 350, 350, 350, 6000},
      start = {12.36224557, 17.96578659, 29.31515272, 68.29919403, 350.0774388, 350.0774388,
      350.0774388, 350.0774388, 350.0774388, 6240.755057}), S_O2(each start = 0.3490451326),
      S_I(each start = 30), S_S(each start = 0.2390179939), S_NH4(each start = 2.701094995),
      S_N2(each start = 26.17495298), S_NOX(each start = 8.215849718),
      S_ALK(each start = 4.351803234))
    "Secondary settler"
    annotation(Placement(transformation(origin = {190, 0}, extent = {{-20, -20}, {20, 20}})));
  Control.Constant returnFlow(k = Q_r) "Sets the return sludge"
    annotation(Placement(transformation(origin = {160, 45}, extent = {{-8, -8}, {8, 8}})));
  Control.Constant wasteFlow(k = Q_w) "Sets the waste sludge"
    annotation(Placement(transformation(origin = {160, 75}, extent = {{-8, -8}, {8, 8}})));
  Hydraulics.Sink river "Takes the effluent"
    annotation(Placement(transformation(origin = {260, 10}, extent = {{-10, -10}, {10, 10}})));
  Hydraulics.Sink sludge "Takes the waste sludge"
    annotation(Placement(transformation(origin = {215, -50}, extent = {{-10, -10}, {10, 10}})));
  Control.Constant recycleFlow(k = Q_a) "Sets the internal recycle"
    annotation(Placement(transformation(origin = {100, 45}, extent = {{-8, -8}, {8, 8}})));

  ASM3.Sensors.SuspendedSolids TSS_eff_sensor "Measures TSS_eff"
    annotation(Placement(transformation(origin = {260, 129}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput TSS_eff(unit = "g/m3", min = 0, nominal = 10)
    "Suspended solids in the effluent"
    annotation(Placement(transformation(origin = {285, 129}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 90}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.TotalCOD COD_eff_sensor "Measures COD_eff"
    annotation(Placement(transformation(origin = {260, 106}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput COD_eff(unit = "g/m3", min = 0, nominal = 50) "COD of the effluent"
    annotation(Placement(transformation(origin = {285, 106}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 74}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.FilteredCOD CODf_eff_sensor "Measures CODf_eff"
    annotation(Placement(transformation(origin = {260, 83}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput CODf_eff(unit = "g/m3", min = 0, nominal = 30)
    "Filtered COD of the effluent"
    annotation(Placement(transformation(origin = {285, 83}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 58}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.BOD5 BOD_eff_sensor "Measures BOD_eff"
    annotation(Placement(transformation(origin = {260, 60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput BOD_eff(unit = "g/m3", min = 0, nominal = 3) "BOD5 of the effluent"
    annotation(Placement(transformation(origin = {285, 60}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 42}, extent = {{-5, -5}, {5, 5}})));
  ASM3.Sensors.TotalNitrogen TN_eff_sensor "Measures TN_eff"
    annotation(Placement(transformation(origin = {260, 37}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput TN_eff(unit = "g/m3", min = 0, nominal = 15)
    "Total nitrogen in the effluent"
    annotation(Placement(transformation(origin = {285, 37}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 26}, extent = {{-5, -5}, {5, 5}})));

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
  connect(recyclePump.outlet, settler.inlet)
    annotation(Line(points = {{130, 0}, {170, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(settler.recycle, returnMixer.branch)
    annotation(Line(points = {{184, -20}, {184, -60}, {-228, -60}, {-228, -10}},
      color = {150, 110, 70}, thickness = 0.5));
  connect(settler.waste, sludge.inlet)
    annotation(Line(points = {{196, -20}, {196, -50}, {205, -50}}, color = {150, 110, 70},
      thickness = 0.5));
  connect(settler.effluent, river.inlet)
    annotation(Line(points = {{210, 10}, {250, 10}}, color = {0, 100, 160}, thickness = 0.5));
  connect(returnFlow.y, settler.Q_r)
    annotation(Line(points = {{169, 45}, {180, 45}, {180, 20}}, color = {0, 0, 127}));
  connect(wasteFlow.y, settler.Q_w)
    annotation(Line(points = {{169, 75}, {200, 75}, {200, 20}}, color = {0, 0, 127}));
  connect(recycleFlow.y, recyclePump.Q)
    annotation(Line(points = {{109, 45}, {120, 45}, {120, 10}}, color = {0, 0, 127}));

  connect(settler.effluent, TSS_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 129}, {250, 129}},
      color = {120, 170, 200}));
  connect(TSS_eff_sensor.y, TSS_eff)
    annotation(Line(points = {{270, 129}, {285, 129}}, color = {0, 0, 127}));
  connect(settler.effluent, COD_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 106}, {250, 106}},
      color = {120, 170, 200}));
  connect(COD_eff_sensor.y, COD_eff)
    annotation(Line(points = {{270, 106}, {285, 106}}, color = {0, 0, 127}));
  connect(settler.effluent, CODf_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 83}, {250, 83}},
      color = {120, 170, 200}));
  connect(CODf_eff_sensor.y, CODf_eff)
    annotation(Line(points = {{270, 83}, {285, 83}}, color = {0, 0, 127}));
  connect(settler.effluent, BOD_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 60}, {250, 60}},
      color = {120, 170, 200}));
  connect(BOD_eff_sensor.y, BOD_eff)
    annotation(Line(points = {{270, 60}, {285, 60}}, color = {0, 0, 127}));
  connect(settler.effluent, TN_eff_sensor.inlet)
    annotation(Line(points = {{210, 10}, {235, 10}, {235, 37}, {250, 37}},
      color = {120, 170, 200}));
  connect(TN_eff_sensor.y, TN_eff)
    annotation(Line(points = {{270, 37}, {285, 37}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 1209600, Interval = 900, Tolerance = 1e-6),
    Icon(graphics = {
      Ellipse(extent = {{-100, -100}, {100, 100}}, lineColor = {75, 138, 73},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-40, 60}, {60, 0}, {-40, -60}}, lineColor = {95, 95, 95},
        fillColor = {75, 138, 73}, fillPattern = FillPattern.Solid)}),
    Diagram(coordinateSystem(extent = {{-310, -90}, {350, 150}})),
    Documentation(info = "<html>
<p>The volumes, flows, aeration and settler of BSM1 with ASM3 at 15 degC and constant influent. It
starts at its steady state, where the effluent has 2.70 g/m3 of ammonium and 8.22 g/m3 of
nitrate.</p>
</html>"));
end BSM1WithASM3;
