within WWFMI.ASM1.BaseClasses;
partial model Mixture "The species of ASM1 and the sums that laboratories measure"
  outer parameter Kinetics kinetics "The plant's kinetics";

  Types.Concentration S_I(nominal = 30) "Soluble inert COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_S(nominal = 2) "Readily biodegradable COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_I(nominal = 1000) "Particulate inert COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_S(nominal = 100) "Slowly biodegradable COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_BH(nominal = 2500) "Heterotrophs, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_BA(nominal = 150) "Autotrophs, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_P(nominal = 450) "Inert products of decay, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_O(nominal = 1) "Dissolved oxygen"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NO(nominal = 10) "Nitrate and nitrite, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NH(nominal = 5) "Ammonium and ammonia, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_ND(nominal = 1) "Soluble biodegradable organic N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_ND(nominal = 5) "Particulate biodegradable organic N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Alkalinity S_ALK(nominal = 5) "Alkalinity"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));

  Types.Concentration TSS "Total suspended solids";
  Types.Concentration COD "Chemical oxygen demand";
  Types.Concentration CODf "COD of a filtered sample";
  Types.Concentration BOD "Five-day biochemical oxygen demand";
  Types.Concentration TN "Total nitrogen, without dinitrogen";

protected
  Real C[13] "The species as a vector";

equation
  C = {S_I, S_S, X_I, X_S, X_BH, X_BA, X_P, S_O, S_NO, S_NH, S_ND, X_ND, S_ALK};
  TSS = kinetics.i_TSS*(X_I + X_S + X_BH + X_BA + X_P);
  CODf = S_I + S_S;
  COD = CODf + X_I + X_S + X_BH + X_BA + X_P;
  BOD = kinetics.f_BOD*(S_S + X_S + (1 - kinetics.f_P)*(X_BH + X_BA));
  TN = S_NO + S_NH + S_ND + X_ND + kinetics.i_XB*(X_BH + X_BA) + kinetics.i_XP*(X_I + X_P);

  annotation(
    Documentation(info = "<html>
<p>A tank makes the species its states; a sensor takes them from its inlet.</p>
</html>"));
end Mixture;
