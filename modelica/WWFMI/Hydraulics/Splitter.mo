within WWFMI.Hydraulics;
model Splitter "Pumps a given flow out of a stream"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);

  Interfaces.Inlet inlet(final n = n) "Stream to divide"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Outlet branch(final n = n) "The pumped flow"
    annotation(Placement(transformation(origin = {0, -100}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Outlet outlet(final n = n) "The rest"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput Q(unit = "m3/d", min = 0) "Flow to pump"
    annotation(Placement(transformation(origin = {0, 100}, extent = {{-20, -20}, {20, 20}},
      rotation = -90)));

equation
  branch.Q = Q;
  outlet.Q = inlet.Q - Q;
  branch.C = inlet.C;
  outlet.C = inlet.C;
  assert(noEvent(outlet.Q > -trickle), "The splitter pumps more than it receives: lower its Q.",
    AssertionLevel.warning);

  annotation(
    Icon(graphics = {
      Line(points = {{-100, 0}, {100, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Line(points = {{0, -100}, {0, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Line(points = {{0, 80}, {0, 45}}, color = {0, 0, 127}),
      Ellipse(extent = {{-45, -45}, {45, 45}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-36, 26}, {36, 26}, {0, -45}}, lineColor = {0, 100, 160},
        fillColor = {0, 100, 160}, fillPattern = FillPattern.Solid),
      Text(extent = {{30, -110}, {330, -60}}, textString = "%name", textColor = {0, 0, 255},
        horizontalAlignment = TextAlignment.Left)}),
    Documentation(info = "<html>
<p>The branch carries exactly <code>Q</code>, so a recycle through it needs no iteration.</p>
</html>"));
end Splitter;
