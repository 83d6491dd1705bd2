within WWFMI;
package Nitrification "Parts for aerated zones of which only oxygen and ammonium are known"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -40}, {90, 40}}, textString = "NH4")}),
    Documentation(info = "<html>
<p>Two species, <code>S_O</code> and <code>S_NH</code>, with the nitrification of ASM1 at a constant
amount of sludge. All other use of oxygen is a signal. This suits a plant that logs its air and
oxygen but knows neither its influent nor its sludge.</p>
<p>Parts from Hydraulics need <code>n = 2</code>.</p>
</html>"));
end Nitrification;
