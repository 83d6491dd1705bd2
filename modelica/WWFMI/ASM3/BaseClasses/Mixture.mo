within WWFMI.ASM3.BaseClasses;
partial model Mixture "The species of ASM3 and the sums that laboratories measure"
  outer parameter Kinetics kinetics "The plant's kinetics";

  Types.Concentration S_O2(nominal = 1) "Dissolved oxygen"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_I(nominal = 30) "Soluble inert COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_S(nominal = 1) "Readily biodegradable COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NH4(nominal = 5) "Ammonium and ammonia, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_N2(nominal = 25) "Dinitrogen from denitrification"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NOX(nominal = 5) "Nitrate and nitrite, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Alkalinity S_ALK(nominal = 5) "Alkalinity"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_I(nominal = 1500) "Particulate inert COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_S(nominal = 250) "Slowly biodegradable COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_H(nominal = 1500) "Heterotrophs, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_STO(nominal = 300) "Storage products of heterotrophs, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_A(nominal = 100) "Autotrophs, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_SS(nominal = 3000) "Suspended solids"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));

  Types.Concentration TSS "Total suspended solids";
  Types.Concentration COD "Chemical oxygen demand";
  Types.Concentration CODf "COD of a filtered sample";
  Types.Concentration BOD "Five-day biochemical oxygen demand";
  Types.Concentration TN "Total nitrogen, without dinitrogen";

protected
  Real C[13] "The species as a vector";

equation
  C = {S_O2, S_I, S_S, S_NH4, S_N2, S_NOX, S_ALK, X_I, X_S, X_H, X_STO, X_A, X_SS};
  TSS = X_SS;
  CODf = S_I + S_S;
  COD = CODf + X_I + X_S + X_H + X_STO + X_A;
  BOD = kinetics.f_BOD*(S_S + X_S + X_STO + (1 - kinetics.f_XI)*(X_H + X_A));
  TN = S_NH4 + S_NOX + kinetics.i_N_SI*S_I + kinetics.i_N_SS*S_S + kinetics.i_N_XI*X_I
    + kinetics.i_N_XS*X_S + kinetics.i_N_BM*(X_H + X_A);

  annotation(
    Documentation(info = "<html>
<p>A tank makes the species its states; a sensor takes them from its inlet.</p>
</html>"));
end Mixture;
