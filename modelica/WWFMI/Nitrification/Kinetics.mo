within WWFMI.Nitrification;
record Kinetics "Rates and half saturations of nitrification"
  parameter Types.Conversion r_max(min = 0, nominal = 100) = 200 "Highest rate, as N";
  parameter Types.HalfSaturation K_NH = 0.5 "Half saturation for ammonium";
  parameter Types.HalfSaturation K_OA = 0.5 "Half saturation of nitrifiers for oxygen";
  parameter Types.HalfSaturation K_OH = 0.2 "Half saturation of heterotrophs for oxygen";
  parameter Types.Ratio O2_per_N = 4.33 "Oxygen used per ammonium N, net of growth";

  annotation(
    defaultComponentName = "kinetics",
    defaultComponentPrefixes = "inner parameter",
    missingInnerMessage = "Default kinetics apply. To change them, add Nitrification.Kinetics.",
    Icon(graphics = {
      Rectangle(extent = {{-100, -70}, {100, 70}}, lineColor = {95, 95, 95},
        fillColor = {255, 215, 136}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -35}, {90, 35}}, textString = "NH4"),
      Text(extent = {{-150, 80}, {150, 125}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p><code>r_max</code> stands for <code>mu_A*X_BA/Y_A</code> of ASM1.</p>
</html>"));
end Kinetics;
