within WWFMI.ASM1;
model Settler "Layered settler for ASM1"
  extends Hydraulics.BaseClasses.Settler(final n = 13, final m = 8);

  outer parameter Kinetics kinetics "The plant's kinetics";

  Types.Concentration S_I[layers](each start = 30, each fixed = true, each nominal = 30,
      each stateSelect = StateSelect.always)
    "Soluble inert COD, from the top";
  Types.Concentration S_S[layers](each start = 1, each fixed = true, each nominal = 2,
      each stateSelect = StateSelect.always)
    "Readily biodegradable COD, from the top";
  Types.Concentration S_O[layers](each start = 2, each fixed = true, each nominal = 1,
      each stateSelect = StateSelect.always)
    "Dissolved oxygen, from the top";
  Types.Concentration S_NO[layers](each start = 10, each fixed = true, each nominal = 10,
      each stateSelect = StateSelect.always)
    "Nitrate and nitrite, as N, from the top";
  Types.Concentration S_NH[layers](each start = 2, each fixed = true, each nominal = 5,
      each stateSelect = StateSelect.always)
    "Ammonium and ammonia, as N, from the top";
  Types.Concentration S_ND[layers](each start = 0.7, each fixed = true, each nominal = 1,
      each stateSelect = StateSelect.always)
    "Soluble biodegradable organic N, from the top";
  Types.Alkalinity S_ALK[layers](each start = 4, each fixed = true, each nominal = 5,
      each stateSelect = StateSelect.always)
    "Alkalinity, from the top";
  Types.Concentration CODf[layers](each nominal = 30) "COD of a filtered sample, from the top";

equation
  TSS_feed = kinetics.i_TSS*(inlet.C[3] + inlet.C[4] + inlet.C[5] + inlet.C[6] + inlet.C[7]);
  feed = {TSS_feed, inlet.C[1], inlet.C[2], inlet.C[8], inlet.C[9], inlet.C[10],
    inlet.C[11], inlet.C[13]};
  carried = {TSS, S_I, S_S, S_O, S_NO, S_NH, S_ND, S_ALK};
  CODf = S_I + S_S;

  for j in 1:layers loop
    day*der(S_I[j]) = transport[2, j];
    day*der(S_S[j]) = transport[3, j];
    day*der(S_O[j]) = transport[4, j];
    day*der(S_NO[j]) = transport[5, j];
    day*der(S_NH[j]) = transport[6, j];
    day*der(S_ND[j]) = transport[7, j];
    day*der(S_ALK[j]) = transport[8, j];
  end for;

  effluent.C = {S_I[1], S_S[1], top*inlet.C[3], top*inlet.C[4], top*inlet.C[5], top*inlet.C[6],
    top*inlet.C[7], S_O[1], S_NO[1], S_NH[1], S_ND[1], top*inlet.C[12], S_ALK[1]};
  recycle.C = {S_I[layers], S_S[layers], bottom*inlet.C[3], bottom*inlet.C[4],
    bottom*inlet.C[5], bottom*inlet.C[6], bottom*inlet.C[7], S_O[layers],
    S_NO[layers], S_NH[layers], S_ND[layers], bottom*inlet.C[12], S_ALK[layers]};

  annotation(
    defaultComponentName = "settler",
    Documentation(info = "<html>
<p>Each layer has eight states: TSS and the seven dissolved species. The defaults are those of the
benchmark. <a
href=\"modelica://WWFMI.Hydraulics.BaseClasses.Settler\">Hydraulics.BaseClasses.Settler</a>
describes the two settling fluxes.</p>
</html>"));
end Settler;
