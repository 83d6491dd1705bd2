within WWFMI.Monod;
record Kinetics "Kinetic and stoichiometric parameters of growth"
  parameter Types.Rate mu_max = 3.6 "Highest growth rate";
  parameter Types.HalfSaturation K_S = 100 "Half saturation for substrate";
  parameter Types.HalfSaturation K_C = 2 "Half saturation for oxygen";
  parameter Types.Yield Y = 0.65 "Biomass formed per substrate used";
  parameter Types.Ratio K_O = 0.5 "Oxygen used per substrate used";

  annotation(
    defaultComponentName = "kinetics",
    defaultComponentPrefixes = "inner parameter",
    missingInnerMessage = "Default kinetics apply. To change them, add Monod.Kinetics.",
    Icon(graphics = {
      Rectangle(extent = {{-100, -70}, {100, 70}}, lineColor = {95, 95, 95},
        fillColor = {255, 215, 136}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -35}, {90, 35}}, textString = "Monod"),
      Text(extent = {{-150, 80}, {150, 125}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The defaults are those of Wahab, Katebi and Villanova (2012), whose growth rate of 0.15/h is
3.6/d.</p>
</html>"));
end Kinetics;
