within WWFMI.Plants;
model BioPBatchChargeBalance "BioPBatch with the pH of a charge balance, as the truth of a twin"
  extends BaseClasses.BioPLayout;

  Interfaces.RealInput S_cat_in(unit = "mol/m3", nominal = 5, start = 6)
    "Influent: charge of the metal ions, less that of chloride and sulphate"
    annotation(Placement(transformation(origin = {-130, -70}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-50, 105}, extent = {{-5, -5}, {5, 5}}, rotation = -90)));
  Interfaces.RealInput S_IC_in(unit = "mol/m3", min = 0, nominal = 10, start = 10)
    "Influent: inorganic carbon"
    annotation(Placement(transformation(origin = {-130, -86}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {50, 105}, extent = {{-5, -5}, {5, 5}}, rotation = -90)));
  BioP.ChargeBalancePH probe(V = tank.V) "Measures pH"
    annotation(Placement(transformation(origin = {70, -50}, extent = {{-20, -20}, {20, 20}})));

equation
  connect(tank.outlet, probe.inlet)
    annotation(Line(points = {{10, 0}, {30, 0}, {30, -50}, {50, -50}}, color = {0, 100, 160},
      thickness = 0.5));
  connect(S_cat_in, probe.S_cat_in)
    annotation(Line(points = {{-130, -70}, {20, -70}, {20, -60}, {50, -60}}, color = {0, 0, 127}));
  connect(S_IC_in, probe.S_IC_in)
    annotation(Line(points = {{-130, -86}, {30, -86}, {30, -68}, {50, -68}}, color = {0, 0, 127}));
  connect(tank.respiration, probe.respiration)
    annotation(Line(points = {{-16, -17}, {-16, -26}, {60, -26}, {60, -30}}, color = {0, 0, 127}));
  connect(tank.release, probe.release)
    annotation(Line(points = {{-4, -17}, {-4, -22}, {70, -22}, {70, -30}}, color = {0, 0, 127}));
  connect(KLa, probe.KLa)
    annotation(Line(points = {{-35, 40}, {80, 40}, {80, -30}}, color = {0, 0, 127}));
  connect(probe.y, pH)
    annotation(Line(points = {{90, -50}, {125, -50}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 10800, Interval = 60, Tolerance = 1e-6),
    Documentation(info = "<html>
<p>The biology and its names are those of
<a href=\"modelica://WWFMI.Plants.BioPBatch\">BioPBatch</a>. The pH also depends on the influent's
buffer and on how much CO2 the air has stripped, of which that model knows nothing.</p>
</html>"));
end BioPBatchChargeBalance;
