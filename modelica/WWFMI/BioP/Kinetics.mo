within WWFMI.BioP;
record Kinetics "Rates, half saturations and yields"
  parameter Types.Conversion r1(min = 0, nominal = 500) = 500 "Highest aerobic uptake of COD";
  parameter Types.Conversion r2(min = 0, nominal = 100) = 135 "Highest fermentation, as COD";
  parameter Types.Conversion r3(min = 0, nominal = 1000) = 2690 "Highest storage of PHA, as COD";
  parameter Types.Conversion r4(min = 0, nominal = 1000) = 4110 "Highest storage of phosphorus";
  parameter Types.Conversion r5(min = 0, nominal = 500) = 430 "Highest nitrification, as N";
  parameter Types.Conversion r6(min = 0, nominal = 500) = 310 "Highest denitrification, as N";

  parameter Types.HalfSaturation K_S = 4 "Half saturation of the aerobic uptake for S_F";
  parameter Types.HalfSaturation K_fe = 3.58 "Half saturation of fermentation for S_F";
  parameter Types.HalfSaturation K_A = 2.2 "Half saturation for fatty acids";
  parameter Types.HalfSaturation K_PP = 10.19 "Half saturation for polyphosphate, and its room";
  parameter Types.HalfSaturation K_PHA = 119 "Half saturation for PHA";
  parameter Types.HalfSaturation K_PS = 0.2 "Half saturation for phosphate";
  parameter Types.HalfSaturation K_O = 2.96 "Half saturation for oxygen, but for nitrifiers";
  parameter Types.HalfSaturation K_NO = 1.02 "Half saturation for nitrate";
  parameter Types.HalfSaturation K_OA = 1.57 "Half saturation of nitrifiers for oxygen";
  parameter Types.HalfSaturation K_NH = 1 "Half saturation of nitrifiers for ammonium";
  parameter Types.Concentration K_MAX = 132 "Most polyphosphate that the biofilm can hold, as P";

  parameter Types.Ratio Y_PHA = 1.496 "PHA used per phosphorus stored";
  parameter Types.Ratio Y_PO = 0.577 "Phosphorus released per PHA stored";
  parameter Types.Ratio O2_per_N = 4.32 "Oxygen used per ammonium N";

  annotation(
    defaultComponentName = "kinetics",
    defaultComponentPrefixes = "inner parameter",
    missingInnerMessage = "Default kinetics apply. To change them, add BioP.Kinetics.",
    Icon(graphics = {
      Rectangle(extent = {{-100, -70}, {100, 70}}, lineColor = {95, 95, 95},
        fillColor = {255, 215, 136}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -35}, {90, 35}}, textString = "PO4"),
      Text(extent = {{-150, 80}, {150, 125}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The values are those that Nair et al. fitted to their pilot plant at 16 &deg;C (their Table 3).
They give no <code>K_S</code>, which is that of ASM2d.</p>
</html>"));
end Kinetics;
