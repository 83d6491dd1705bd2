within WWFMI;
package ASM1 "Parts for Activated Sludge Model No. 1"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -40}, {90, 40}}, textString = "ASM1")}),
    Documentation(info = "<html>
<p>Carbon oxidation, nitrification and denitrification with 13 species and 8 processes, in the
form that the IWA benchmark BSM1 uses.</p>
</html>"));
end ASM1;
