within WWFMI.Plants.BaseClasses;
partial model BioPLayout "A batch reactor with its feed and air, whose pH is still to be defined"
  inner parameter BioP.Kinetics kinetics "Kinetics at 16 degC"
    annotation(Placement(transformation(origin = {-50, 70}, extent = {{-15, -15}, {15, 15}})));

  Interfaces.RealInput Q_in(unit = "m3/d", min = 0, nominal = 10, start = 0)
    "Influent: flow"
    annotation(Placement(transformation(origin = {-130, 48}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 84}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_F_in(unit = "g/m3", min = 0, nominal = 20, start = 45)
    "Influent: readily biodegradable COD"
    annotation(Placement(transformation(origin = {-130, 32}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 56}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_A_in(unit = "g/m3", min = 0, nominal = 10, start = 20)
    "Influent: volatile fatty acids, as COD"
    annotation(Placement(transformation(origin = {-130, 16}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 28}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_NH_in(unit = "g/m3", min = 0, nominal = 20, start = 45)
    "Influent: ammonium and ammonia, as N"
    annotation(Placement(transformation(origin = {-130, 0}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 0}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_NO_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: nitrate and nitrite, as N"
    annotation(Placement(transformation(origin = {-130, -16}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -28}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_PO_in(unit = "g/m3", min = 0, nominal = 10, start = 5)
    "Influent: phosphate, as P"
    annotation(Placement(transformation(origin = {-130, -32}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -56}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_O_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: dissolved oxygen"
    annotation(Placement(transformation(origin = {-130, -48}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -84}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput KLa(unit = "1/d", min = 0, nominal = 500, start = 0)
    "Oxygen transfer coefficient"
    annotation(Placement(transformation(origin = {-35, 40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {0, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

  BioP.Source influent "Raw wastewater"
    annotation(Placement(transformation(origin = {-80, 0}, extent = {{-20, -56}, {20, 56}})));
  BioP.Tank tank(V = 0.013, useKLaInput = true) "The reactor"
    annotation(Placement(transformation(origin = {-10, 0}, extent = {{-20, -20}, {20, 20}})));

  Interfaces.RealOutput pH(unit = "1", min = 0, max = 14, nominal = 7) "pH in the reactor"
    annotation(Placement(transformation(origin = {125, -50}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, -50}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealOutput DO(unit = "g/m3", min = 0, nominal = 5) = tank.S_O "Dissolved oxygen"
    annotation(Placement(transformation(origin = {125, 20}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 0}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealOutput sCOD(unit = "g/m3", min = 0, nominal = 50) = tank.S_F + tank.S_A
    "Soluble biodegradable COD"
    annotation(Placement(transformation(origin = {125, 50}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {105, 50}, extent = {{-5, -5}, {5, 5}})));

equation
  connect(Q_in, influent.Q)
    annotation(Line(points = {{-130, 48}, {-100, 48}}, color = {0, 0, 127}));
  connect(S_F_in, influent.S_F)
    annotation(Line(points = {{-130, 32}, {-100, 32}}, color = {0, 0, 127}));
  connect(S_A_in, influent.S_A)
    annotation(Line(points = {{-130, 16}, {-100, 16}}, color = {0, 0, 127}));
  connect(S_NH_in, influent.S_NH)
    annotation(Line(points = {{-130, 0}, {-100, 0}}, color = {0, 0, 127}));
  connect(S_NO_in, influent.S_NO)
    annotation(Line(points = {{-130, -16}, {-100, -16}}, color = {0, 0, 127}));
  connect(S_PO_in, influent.S_PO)
    annotation(Line(points = {{-130, -32}, {-100, -32}}, color = {0, 0, 127}));
  connect(S_O_in, influent.S_O)
    annotation(Line(points = {{-130, -48}, {-100, -48}}, color = {0, 0, 127}));
  connect(influent.outlet, tank.inlet)
    annotation(Line(points = {{-60, 0}, {-30, 0}}, color = {0, 100, 160}, thickness = 0.5));
  connect(KLa, tank.KLa_in)
    annotation(Line(points = {{-35, 40}, {-10, 40}, {-10, 20}}, color = {0, 0, 127}));

  annotation(
    Diagram(coordinateSystem(extent = {{-170, -110}, {160, 100}})),
    Documentation(info = "<html>
<p>The volume is constant. Emptying and filling are one exchange of water through
<code>Q_in</code>: 50 m3/d for three minutes leaves 0.03 % of the old water.</p>
</html>"));
end BioPLayout;
