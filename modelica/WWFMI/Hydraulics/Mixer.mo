within WWFMI.Hydraulics;
model Mixer "Joins two streams"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);

  Interfaces.Inlet inlet(final n = n) "Main stream"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Inlet branch(final n = n) "Stream that joins it"
    annotation(Placement(transformation(origin = {0, -100}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Outlet outlet(final n = n) "Both together"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-20, -20}, {20, 20}})));

equation
  outlet.Q = inlet.Q + branch.Q;
  outlet.C = (inlet.Q*inlet.C + branch.Q*branch.C)/max(outlet.Q, trickle);

  annotation(
    Icon(graphics = {
      Line(points = {{-100, 0}, {100, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Line(points = {{0, -100}, {0, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Ellipse(extent = {{-35, -35}, {35, 35}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-200, 50}, {200, 100}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>A junction without volume. Chain mixers to join more than two streams.</p>
</html>"));
end Mixer;
