within WWFMI.Plants;
package BaseClasses "What several plants share"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Ellipse(extent = {{-30, -30}, {30, 30}}, lineColor = {95, 95, 95},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Extend these classes to make a variant of a plant.</p>
</html>"));
end BaseClasses;
