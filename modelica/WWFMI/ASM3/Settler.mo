within WWFMI.ASM3;
model Settler "Layered settler for ASM3"
  extends Hydraulics.BaseClasses.Settler(final n = 13, final m = 8);

  Types.Concentration S_O2[layers](each start = 2, each fixed = true, each nominal = 1,
      each stateSelect = StateSelect.always)
    "Dissolved oxygen, from the top";
  Types.Concentration S_I[layers](each start = 30, each fixed = true, each nominal = 30,
      each stateSelect = StateSelect.always)
    "Soluble inert COD, from the top";
  Types.Concentration S_S[layers](each start = 0.25, each fixed = true, each nominal = 1,
      each stateSelect = StateSelect.always)
    "Readily biodegradable COD, from the top";
  Types.Concentration S_NH4[layers](each start = 3, each fixed = true, each nominal = 5,
      each stateSelect = StateSelect.always)
    "Ammonium and ammonia, as N, from the top";
  Types.Concentration S_N2[layers](each start = 25, each fixed = true, each nominal = 25,
      each stateSelect = StateSelect.always)
    "Dinitrogen from denitrification, from the top";
  Types.Concentration S_NOX[layers](each start = 8, each fixed = true, each nominal = 5,
      each stateSelect = StateSelect.always)
    "Nitrate and nitrite, as N, from the top";
  Types.Alkalinity S_ALK[layers](each start = 4, each fixed = true, each nominal = 5,
      each stateSelect = StateSelect.always)
    "Alkalinity, from the top";
  Types.Concentration CODf[layers](each nominal = 30) "COD of a filtered sample, from the top";

equation
  TSS_feed = inlet.C[13];
  feed = {TSS_feed, inlet.C[1], inlet.C[2], inlet.C[3], inlet.C[4], inlet.C[5], inlet.C[6],
    inlet.C[7]};
  carried = {TSS, S_O2, S_I, S_S, S_NH4, S_N2, S_NOX, S_ALK};
  CODf = S_I + S_S;

  for j in 1:layers loop
    day*der(S_O2[j]) = transport[2, j];
    day*der(S_I[j]) = transport[3, j];
    day*der(S_S[j]) = transport[4, j];
    day*der(S_NH4[j]) = transport[5, j];
    day*der(S_N2[j]) = transport[6, j];
    day*der(S_NOX[j]) = transport[7, j];
    day*der(S_ALK[j]) = transport[8, j];
  end for;

  effluent.C = {S_O2[1], S_I[1], S_S[1], S_NH4[1], S_N2[1], S_NOX[1], S_ALK[1], top*inlet.C[8],
    top*inlet.C[9], top*inlet.C[10], top*inlet.C[11], top*inlet.C[12],
    top*inlet.C[13]};
  recycle.C = {S_O2[layers], S_I[layers], S_S[layers], S_NH4[layers], S_N2[layers],
    S_NOX[layers], S_ALK[layers], bottom*inlet.C[8], bottom*inlet.C[9],
    bottom*inlet.C[10], bottom*inlet.C[11], bottom*inlet.C[12],
    bottom*inlet.C[13]};

  annotation(
    defaultComponentName = "settler",
    Documentation(info = "<html>
<p>Each layer has eight states: TSS and the seven dissolved species. The defaults are those of the
benchmark. <a
href=\"modelica://WWFMI.Hydraulics.BaseClasses.Settler\">Hydraulics.BaseClasses.Settler</a>
describes the two settling fluxes.</p>
</html>"));
end Settler;
