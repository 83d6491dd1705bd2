within WWFMI.Hydraulics;
package BaseClasses "What the parts of all model families share"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Ellipse(extent = {{-30, -30}, {30, 30}}, lineColor = {95, 95, 95},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>A model family extends these classes with its named species and its reactions.</p>
</html>"));
end BaseClasses;
