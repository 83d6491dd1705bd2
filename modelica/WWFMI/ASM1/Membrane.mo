within WWFMI.ASM1;
model Membrane "Stirred basin with an ideal membrane, without reactions"
  extends Hydraulics.BaseClasses.Clarifier(final n = 13);
  extends BaseClasses.Mixture(
    S_I(start = 30, fixed = true, stateSelect = StateSelect.always),
    S_S(start = 1, fixed = true, stateSelect = StateSelect.always),
    X_I(start = 2300, nominal = 2000, fixed = true, stateSelect = StateSelect.always),
    X_S(start = 100, fixed = true, stateSelect = StateSelect.always),
    X_BH(start = 5100, nominal = 5000, fixed = true, stateSelect = StateSelect.always),
    X_BA(start = 300, nominal = 300, fixed = true, stateSelect = StateSelect.always),
    X_P(start = 900, nominal = 900, fixed = true, stateSelect = StateSelect.always),
    S_O(start = 2, fixed = true, stateSelect = StateSelect.always),
    S_NO(start = 10, fixed = true, stateSelect = StateSelect.always),
    S_NH(start = 2, fixed = true, stateSelect = StateSelect.always),
    S_ND(start = 0.7, fixed = true, stateSelect = StateSelect.always),
    X_ND(start = 7, fixed = true, stateSelect = StateSelect.always),
    S_ALK(start = 4, fixed = true, stateSelect = StateSelect.always),
    TSS(nominal = 6000),
    COD(nominal = 8000),
    CODf(nominal = 30),
    BOD(nominal = 1000),
    TN(nominal = 600));

  parameter Real V(unit = "m3", min = 1e-9) = 250 "Volume";

protected
  Real transport[13] "Change of each concentration per day by inflow and outflow";

initial equation
  assert(V > 0, "The membrane basin has no volume: set V above 0.");

equation
  effluent.C = {S_I, S_S, 0, 0, 0, 0, 0, S_O, S_NO, S_NH, S_ND, 0, S_ALK};
  recycle.C = C;
  transport = (inlet.Q*inlet.C - effluent.Q*effluent.C - (Q_r + Q_w)*C)/V;
  day*der(S_I) = transport[1];
  day*der(S_S) = transport[2];
  day*der(X_I) = transport[3];
  day*der(X_S) = transport[4];
  day*der(X_BH) = transport[5];
  day*der(X_BA) = transport[6];
  day*der(X_P) = transport[7];
  day*der(S_O) = transport[8];
  day*der(S_NO) = transport[9];
  day*der(S_NH) = transport[10];
  day*der(S_ND) = transport[11];
  day*der(X_ND) = transport[12];
  day*der(S_ALK) = transport[13];

  annotation(
    defaultComponentName = "membrane",
    Icon(graphics = {
      Line(points = {{20, 60}, {20, -30}}, color = {95, 95, 95}, pattern = LinePattern.Dash),
      Line(points = {{40, 60}, {40, -30}}, color = {95, 95, 95}, pattern = LinePattern.Dash),
      Line(points = {{60, 60}, {60, -30}}, color = {95, 95, 95}, pattern = LinePattern.Dash),
      Line(points = {{20, 50}, {90, 50}}, color = {0, 100, 160}, thickness = 0.5),
      Text(extent = {{-85, -10}, {10, 40}}, textString = "ASM1")}),
    Documentation(info = "<html>
<p>The permeate has the basin's dissolved species and no solids. Return and waste sludge have the
basin's contents, which the membrane thickens. The states are the 13 species, each of which is
conserved at all times.</p>
</html>"));
end Membrane;
