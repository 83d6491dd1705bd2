within WWFMI.ASM1;
model ConstantSource "Water of constant flow and composition"
  parameter Types.Flow Q = 18446 "Flow";
  parameter Types.Concentration S_I = 30 "Soluble inert COD";
  parameter Types.Concentration S_S = 69.5 "Readily biodegradable COD";
  parameter Types.Concentration X_I = 51.2 "Particulate inert COD";
  parameter Types.Concentration X_S = 202.32 "Slowly biodegradable COD";
  parameter Types.Concentration X_BH = 28.17 "Heterotrophs, as COD";
  parameter Types.Concentration X_BA = 0 "Autotrophs, as COD";
  parameter Types.Concentration X_P = 0 "Inert products of decay, as COD";
  parameter Types.Concentration S_O = 0 "Dissolved oxygen";
  parameter Types.Concentration S_NO = 0 "Nitrate and nitrite, as N";
  parameter Types.Concentration S_NH = 31.56 "Ammonium and ammonia, as N";
  parameter Types.Concentration S_ND = 6.95 "Soluble biodegradable organic N";
  parameter Types.Concentration X_ND = 10.59 "Particulate biodegradable organic N";
  parameter Types.Alkalinity S_ALK = 7 "Alkalinity";

  Interfaces.Outlet outlet(final n = 13) "The water"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  outlet.Q = Q;
  outlet.C = {S_I, S_S, X_I, X_S, X_BH, X_BA, X_P, S_O, S_NO, S_NH, S_ND, X_ND, S_ALK};

  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-90, -90}, {90, 90}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-75, -25}, {75, 25}}, textString = "ASM1"),
      Text(extent = {{-150, 100}, {150, 136}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The defaults are the benchmark's average influent. With a small flow and a high
<code>S_S</code> it doses carbon.</p>
</html>"));
end ConstantSource;
