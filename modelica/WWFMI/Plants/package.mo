within WWFMI;
package Plants "Complete plants, ready to export"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-80, -30}, {10, 30}}, lineColor = {95, 95, 95},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Polygon(points = {{30, 30}, {80, 30}, {80, -10}, {55, -35}, {30, -10}},
        lineColor = {95, 95, 95}, fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Line(points = {{10, 0}, {30, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Line(points = {{55, -35}, {55, -55}, {-60, -55}, {-60, -30}}, color = {150, 110, 70},
        thickness = 0.5)}),
    Documentation(info = "<html>
<p>Each plant has its influent and its actuators as inputs, and starts in normal operation.</p>
</html>"));
end Plants;
