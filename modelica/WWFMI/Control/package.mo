within WWFMI;
package Control "Controllers and signals"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Line(points = {{-70, -60}, {-40, -60}, {-40, 0}, {70, 60}}, color = {0, 0, 127})}),
    Documentation(info = "<html>
<p>The signal connectors also fit the blocks of the Modelica Standard Library.</p>
</html>"));
end Control;
