within WWFMI.Hydraulics;
model Sink "End of a stream"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);

  Interfaces.Inlet inlet(final n = n) "Water leaving the plant"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-20, -20}, {20, 20}})));

  annotation(
    Icon(graphics = {
      Line(points = {{-100, 0}, {-20, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Polygon(points = {{-20, 50}, {80, 0}, {-20, -50}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-200, -120}, {200, -70}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Shows in a diagram where water leaves the plant. An outlet may also stay unconnected.</p>
</html>"));
end Sink;
