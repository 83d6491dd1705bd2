within WWFMI;
package Hydraulics "Parts that move water of any model family"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Line(points = {{-80, 0}, {80, 0}}, color = {0, 100, 160}, thickness = 1),
      Line(points = {{0, 0}, {0, -70}}, color = {0, 100, 160}, thickness = 1)}),
    Documentation(info = "<html>
<p>These parts treat the species as a vector of length <code>n</code>. The default of 13 suits
both ASM1 and ASM3.</p>
</html>"));
end Hydraulics;
