within WWFMI.ASM3;
model ConstantSource "Water of constant flow and composition"
  parameter Types.Flow Q = 18446 "Flow";
  parameter Types.Concentration S_O2 = 0 "Dissolved oxygen";
  parameter Types.Concentration S_I = 30 "Soluble inert COD";
  parameter Types.Concentration S_S = 69.5 "Readily biodegradable COD";
  parameter Types.Concentration S_NH4 = 31.56 "Ammonium and ammonia, as N";
  parameter Types.Concentration S_N2 = 0 "Dinitrogen from denitrification";
  parameter Types.Concentration S_NOX = 0 "Nitrate and nitrite, as N";
  parameter Types.Alkalinity S_ALK = 7 "Alkalinity";
  parameter Types.Concentration X_I = 51.2 "Particulate inert COD";
  parameter Types.Concentration X_S = 202.32 "Slowly biodegradable COD";
  parameter Types.Concentration X_H = 28.17 "Heterotrophs, as COD";
  parameter Types.Concentration X_STO = 0 "Storage products of heterotrophs, as COD";
  parameter Types.Concentration X_A = 0 "Autotrophs, as COD";
  parameter Types.Concentration X_SS = 215.493 "Suspended solids";

  Interfaces.Outlet outlet(final n = 13) "The water"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  outlet.Q = Q;
  outlet.C = {S_O2, S_I, S_S, S_NH4, S_N2, S_NOX, S_ALK, X_I, X_S, X_H, X_STO, X_A, X_SS};

  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-90, -90}, {90, 90}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-75, -25}, {75, 25}}, textString = "ASM3"),
      Text(extent = {{-150, 100}, {150, 136}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The defaults are the benchmark's average influent. With a small flow and a high
<code>S_S</code> it doses carbon.</p>
</html>"));
end ConstantSource;
