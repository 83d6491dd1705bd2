within WWFMI.Monod;
model Source "Water without biomass, whose flow and composition are signals"
  Interfaces.RealInput Q(unit = "m3/d", min = 0) "Flow"
    annotation(Placement(transformation(origin = {-100, 70}, extent = {{-15, -15}, {15, 15}})));
  Interfaces.RealInput S(unit = "g/m3", min = 0) "Substrate"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-15, -15}, {15, 15}})));
  Interfaces.RealInput C(unit = "g/m3", min = 0) "Dissolved oxygen"
    annotation(Placement(transformation(origin = {-100, -70}, extent = {{-15, -15}, {15, 15}})));
  Interfaces.Outlet outlet(final n = 3) "The water"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  outlet.Q = Q;
  outlet.C = {0, S, C};

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-70, 52}, {80, 88}}, textString = "Q",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -18}, {80, 18}}, textString = "S",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -88}, {80, -52}}, textString = "C",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-150, 105}, {150, 141}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Connect its inputs to inputs of the plant, so that an exported FMU can be driven by recorded
influent.</p>
</html>"));
end Source;
