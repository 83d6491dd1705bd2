within WWFMI;
package Monod "Parts for one biomass that grows on one substrate and oxygen"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -40}, {90, 40}}, textString = "Monod")}),
    Documentation(info = "<html>
<p>Three species, <code>X</code>, <code>S</code> and <code>C</code>, and one process: growth by a
double Monod law, without decay. It is the smallest model of activated sludge in common use.</p>
<p>Parts from Hydraulics need <code>n = 3</code>.</p>
</html>"));
end Monod;
