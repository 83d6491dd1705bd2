within WWFMI.Plants;
model BioPBatch "Sequencing batch biofilm reactor that removes phosphorus, with a fitted pH"
  extends BaseClasses.BioPLayout;

  BioP.QuadraticPH probe "Measures pH"
    annotation(Placement(transformation(origin = {70, -50}, extent = {{-20, -20}, {20, 20}})));

equation
  connect(tank.outlet, probe.inlet)
    annotation(Line(points = {{10, 0}, {30, 0}, {30, -50}, {50, -50}}, color = {0, 100, 160},
      thickness = 0.5));
  connect(probe.y, pH)
    annotation(Line(points = {{90, -50}, {125, -50}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 10800, Interval = 60, Tolerance = 1e-6),
    Documentation(info = "<html>
<p>The 13 L pilot plant of Nair, Fanta, Haugen and Ratnaweera (2019), as it is just after a fill.
A cycle is three hours without air, then five at <code>KLa</code> = 912/d.</p>
</html>"));
end BioPBatch;
