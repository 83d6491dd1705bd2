model ManyTanks "A long aerated channel as tanks in series, with 13 states each"
  parameter Integer count = 111;
  inner parameter WWFMI.ASM1.Kinetics kinetics;
  WWFMI.ASM1.ConstantSource influent;
  WWFMI.Hydraulics.Mixer mixer;
  WWFMI.ASM1.Tank tank[count](each V = 6000/count, each KLa_fixed = 150);
  WWFMI.ASM1.Separator separator;
  WWFMI.Control.Constant returnFlow(k = 18446), wasteFlow(k = 385);
  WWFMI.Hydraulics.Sink river, sludge;
equation
  connect(influent.outlet, mixer.inlet);
  connect(mixer.outlet, tank[1].inlet);
  for i in 2:count loop
    connect(tank[i - 1].outlet, tank[i].inlet);
  end for;
  connect(tank[count].outlet, separator.inlet);
  connect(separator.recycle, mixer.branch);
  connect(separator.effluent, river.inlet);
  connect(separator.waste, sludge.inlet);
  connect(returnFlow.y, separator.Q_r);
  connect(wasteFlow.y, separator.Q_w);
end ManyTanks;
