within WWFMI;
package BioP "Parts for a biofilm reactor that removes phosphorus and nitrifies"
  constant Real M_P(unit = "g/mol") = 31 "Molar mass of phosphorus";
  constant Real M_O2(unit = "g/mol") = 32 "Molar mass of oxygen";

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -40}, {90, 40}}, textString = "PO4")}),
    Documentation(info = "<html>
<p>ASM2d as reduced by Nair, Fanta, Haugen and Ratnaweera (2019, Water Science &amp; Technology
80.2). The amount of biomass is constant, and part of the rate constants.</p>
<p>The water carries <code>S_F</code>, <code>S_A</code>, <code>S_NH</code>, <code>S_NO</code>,
<code>S_PO</code> and <code>S_O</code>, so parts from Hydraulics need <code>n = 6</code>.</p>
</html>"));
end BioP;
