within WWFMI;
package Examples "Models that simulate without inputs"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-40, 60}, {60, 0}, {-40, -60}}, lineColor = {95, 95, 95},
        fillColor = {75, 138, 73}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Simulate one as it is, or duplicate it as the start of a plant.</p>
</html>"));
end Examples;
