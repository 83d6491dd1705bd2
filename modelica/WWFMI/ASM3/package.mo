within WWFMI;
package ASM3 "Parts for Activated Sludge Model No. 3"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -40}, {90, 40}}, textString = "ASM3")}),
    Documentation(info = "<html>
<p>Carbon oxidation by way of storage, nitrification and denitrification with 13 species and 12
processes (Gujer, Henze, Mino and van Loosdrecht 1999).</p>
</html>"));
end ASM3;
