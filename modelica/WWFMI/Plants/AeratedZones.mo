within WWFMI.Plants;
model AeratedZones "Three aerated zones in a row, driven by their flows of air"
  parameter Types.Concentration S_O_sat = 8.5 "Oxygen at saturation";
  parameter Types.Ratio airExponent = 0.7 "Power of the flow of air in the oxygen transfer";
  parameter Types.Duration demandMemory(min = 1e-6) = 0.4 "How long an unusual uptake lasts";
  inner parameter Nitrification.Kinetics kinetics "Kinetics of all zones"
    annotation(Placement(transformation(origin = {-170, 120}, extent = {{-15, -15}, {15, 15}})));

  Interfaces.RealInput air6(unit = "m3/h", min = 0, nominal = 1000, start = 2800)
    "Air to zone 6, at 0 degC and 101.325 kPa"
    annotation(Placement(transformation(origin = {-105, 115}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 50}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput air7(unit = "m3/h", min = 0, nominal = 1000, start = 1000)
    "Air to zone 7, at 0 degC and 101.325 kPa"
    annotation(Placement(transformation(origin = {-5, 115}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 0}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput air8(unit = "m3/h", min = 0, nominal = 1000, start = 500)
    "Air to zone 8, at 0 degC and 101.325 kPa"
    annotation(Placement(transformation(origin = {95, 115}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -50}, extent = {{-5, -5}, {5, 5}})));

  Control.DailyCycle loadCycle "Usual course of the inflow's ammonium"
    annotation(Placement(transformation(origin = {-210, 0}, extent = {{-10, -10}, {10, 10}})));
  Control.Disturbance load "Its deviation from that course"
    annotation(Placement(transformation(origin = {-175, 0}, extent = {{-10, -10}, {10, 10}})));
  Nitrification.Source inflow "Outflow of the anoxic zones"
    annotation(Placement(transformation(origin = {-140, 0}, extent = {{-10, -10}, {10, 10}})));
  Control.Constant clean(k = 1) "Usual oxygen transfer"
    annotation(Placement(transformation(origin = {-210, 80}, extent = {{-10, -10}, {10, 10}})));
  Control.Disturbance transfer(memory = 5) "Its slow changes with fouling, sludge and weather"
    annotation(Placement(transformation(origin = {-175, 80}, extent = {{-10, -10}, {10, 10}})));
  Control.DailyCycle demandCycle(n = 1) "Usual course of the other oxygen uptake"
    annotation(Placement(transformation(origin = {-210, 40}, extent = {{-10, -10}, {10, 10}})));

  Nitrification.Diffusers diffusers6(air_ref = 2800, KLa_ref = 200, exponent = airExponent)
    "Of zone 6"
    annotation(Placement(transformation(origin = {-80, 110}, extent = {{-10, -10}, {10, 10}})));
  Control.Disturbance demand6(memory = demandMemory) "Other oxygen uptake of zone 6"
    annotation(Placement(transformation(origin = {-95, 55}, extent = {{-10, -10}, {10, 10}})));
  Nitrification.Tank zone6(useKLaInput = true, S_O_sat = S_O_sat, S_NH(start = 5)) "Zone 6"
    annotation(Placement(transformation(origin = {-60, 0}, extent = {{-20, -20}, {20, 20}})));

  Nitrification.Diffusers diffusers7(air_ref = 1000, KLa_ref = 150, exponent = airExponent)
    "Of zone 7"
    annotation(Placement(transformation(origin = {20, 110}, extent = {{-10, -10}, {10, 10}})));
  Control.Disturbance demand7(memory = demandMemory) "Other oxygen uptake of zone 7"
    annotation(Placement(transformation(origin = {5, 55}, extent = {{-10, -10}, {10, 10}})));
  Nitrification.Tank zone7(useKLaInput = true, S_O_sat = S_O_sat, S_NH(start = 3)) "Zone 7"
    annotation(Placement(transformation(origin = {40, 0}, extent = {{-20, -20}, {20, 20}})));

  Nitrification.Diffusers diffusers8(air_ref = 500, KLa_ref = 100, exponent = airExponent)
    "Of zone 8"
    annotation(Placement(transformation(origin = {120, 110}, extent = {{-10, -10}, {10, 10}})));
  Control.Disturbance demand8(memory = demandMemory) "Other oxygen uptake of zone 8"
    annotation(Placement(transformation(origin = {105, 55}, extent = {{-10, -10}, {10, 10}})));
  Nitrification.Tank zone8(useKLaInput = true, S_O_sat = S_O_sat, S_NH(start = 2)) "Zone 8"
    annotation(Placement(transformation(origin = {140, 0}, extent = {{-20, -20}, {20, 20}})));

equation
  connect(loadCycle.y, load.u)
    annotation(Line(points = {{-199, 0}, {-187, 0}}, color = {0, 0, 127}));
  connect(load.y, inflow.strength)
    annotation(Line(points = {{-164, 0}, {-151, 0}}, color = {0, 0, 127}));
  connect(clean.y, transfer.u)
    annotation(Line(points = {{-199, 80}, {-187, 80}}, color = {0, 0, 127}));

  connect(inflow.outlet, zone6.inlet)
    annotation(Line(points = {{-130, 0}, {-80, 0}}, color = {0, 100, 160},
      thickness = 0.5));
  connect(air6, diffusers6.air)
    annotation(Line(points = {{-105, 115}, {-92, 115}}, color = {0, 0, 127}));
  connect(transfer.y, diffusers6.efficiency)
    annotation(Line(points = {{-164, 80}, {-92, 80}, {-92, 105}}, color = {0, 0, 127}));
  connect(diffusers6.KLa, zone6.KLa_in)
    annotation(Line(points = {{-69, 110}, {-60, 110}, {-60, 20}}, color = {0, 0, 127}));
  connect(demandCycle.y, demand6.u)
    annotation(Line(points = {{-199, 40}, {-107, 40}, {-107, 55}}, color = {0, 0, 127}));
  connect(demand6.y, zone6.activity)
    annotation(Line(points = {{-84, 55}, {-72, 55}, {-72, 20}}, color = {0, 0, 127}));

  connect(zone6.outlet, zone7.inlet)
    annotation(Line(points = {{-40, 0}, {20, 0}}, color = {0, 100, 160},
      thickness = 0.5));
  connect(air7, diffusers7.air)
    annotation(Line(points = {{-5, 115}, {8, 115}}, color = {0, 0, 127}));
  connect(transfer.y, diffusers7.efficiency)
    annotation(Line(points = {{-164, 80}, {8, 80}, {8, 105}}, color = {0, 0, 127}));
  connect(diffusers7.KLa, zone7.KLa_in)
    annotation(Line(points = {{31, 110}, {40, 110}, {40, 20}}, color = {0, 0, 127}));
  connect(demandCycle.y, demand7.u)
    annotation(Line(points = {{-199, 40}, {-7, 40}, {-7, 55}}, color = {0, 0, 127}));
  connect(demand7.y, zone7.activity)
    annotation(Line(points = {{16, 55}, {28, 55}, {28, 20}}, color = {0, 0, 127}));

  connect(zone7.outlet, zone8.inlet)
    annotation(Line(points = {{60, 0}, {120, 0}}, color = {0, 100, 160},
      thickness = 0.5));
  connect(air8, diffusers8.air)
    annotation(Line(points = {{95, 115}, {108, 115}}, color = {0, 0, 127}));
  connect(transfer.y, diffusers8.efficiency)
    annotation(Line(points = {{-164, 80}, {108, 80}, {108, 105}}, color = {0, 0, 127}));
  connect(diffusers8.KLa, zone8.KLa_in)
    annotation(Line(points = {{131, 110}, {140, 110}, {140, 20}}, color = {0, 0, 127}));
  connect(demandCycle.y, demand8.u)
    annotation(Line(points = {{-199, 40}, {93, 40}, {93, 55}}, color = {0, 0, 127}));
  connect(demand8.y, zone8.activity)
    annotation(Line(points = {{116, 55}, {128, 55}, {128, 20}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 86400, Interval = 300, Tolerance = 1e-6),
    Diagram(coordinateSystem(extent = {{-230, -40}, {180, 150}})),
    Documentation(info = "<html>
<p>The aerated end of a basin, with zones numbered as in basin 3 at Boulder, Colorado. It is made for
estimating ammonium from air and oxygen alone: what the plant does not measure is a daily cycle with
a disturbance on top. Time 0 is midnight.</p>
<p>Only the ratio of flow to volume matters, so the zones keep the default volume. The parameters
are round values to start a fit from, and the daily cycles start flat.</p>
</html>"));
end AeratedZones;
