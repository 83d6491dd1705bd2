within WWFMI.Nitrification;
block Diffusers "Oxygen transfer from the flow of air"
  parameter Real air_ref(unit = "m3/h", min = 1e-9) = 1000 "A usual flow of air";
  parameter Types.Rate KLa_ref = 150 "Oxygen transfer coefficient at that flow";
  parameter Types.Ratio exponent = 0.7 "Below 1, since more air dissolves less well";

  Interfaces.RealInput air(unit = "m3/h") "Flow of air, at 0 degC and 101.325 kPa"
    annotation(Placement(transformation(origin = {-120, 50}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput efficiency(unit = "1") "Transfer relative to the usual"
    annotation(Placement(transformation(origin = {-120, -50}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealOutput KLa(unit = "1/d") "Oxygen transfer coefficient"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));

protected
  Types.Ratio share = max(air/air_ref, 1e-9) "Kept above 0, where the slope would be infinite";

equation
  KLa = KLa_ref*max(efficiency, 0)*exp(exponent*log(share));

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -35}, {90, 35}}, textString = "KLa"),
      Text(extent = {{-200, 110}, {200, 160}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p><code>KLa = KLa_ref*efficiency*(air/air_ref)^exponent</code>. It fits the
<code>KLa_in</code> of any family's tank.</p>
</html>"));
end Diffusers;
