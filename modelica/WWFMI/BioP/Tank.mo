within WWFMI.BioP;
model Tank "Stirred, aerated tank with a biofilm on carriers"
  extends Hydraulics.BaseClasses.Tank(final n = 6, S_O_sat = 8.5);
  outer parameter Kinetics kinetics "The plant's kinetics";
  parameter Types.Fraction detachment = 0.006
    "Share of the biofilm's stores that leaves with each tank volume of water";

  Types.Concentration S_F(start = 45, nominal = 20, fixed = true, stateSelect = StateSelect.always)
    "Readily biodegradable COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_A(start = 20, nominal = 10, fixed = true, stateSelect = StateSelect.always)
    "Volatile fatty acids, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_PP(start = 65, nominal = 50, fixed = true, stateSelect = StateSelect.always)
    "Stored polyphosphate, as P"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration X_PHA(start = 0, nominal = 20, fixed = true, stateSelect = StateSelect.always)
    "Stored PHA, as COD"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NH(start = 45, nominal = 20, fixed = true, stateSelect = StateSelect.always)
    "Ammonium and ammonia, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NO(start = 0, nominal = 20, fixed = true, stateSelect = StateSelect.always)
    "Nitrate and nitrite, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_PO(start = 5, nominal = 10, fixed = true, stateSelect = StateSelect.always)
    "Phosphate, as P"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_O(start = 0, nominal = 5, fixed = true, stateSelect = StateSelect.always)
    "Dissolved oxygen"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));

  Types.Conversion uptake(nominal = 100) "S_F oxidised";
  Types.Conversion fermentation(nominal = 100) "S_F turned into fatty acids";
  Types.Conversion storagePHA(nominal = 1000) "Fatty acids stored as PHA";
  Types.Conversion storagePP(nominal = 100) "Phosphate stored as polyphosphate";
  Types.Conversion nitrification(nominal = 100) "Ammonium N oxidised";
  Types.Conversion denitrification(nominal = 10) "Nitrate N reduced";
  Interfaces.RealOutput release(unit = "g/(m3.d)", nominal = 100) "Net release of phosphate, as P"
    annotation(Placement(transformation(origin = {30, -85}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));
  Interfaces.RealOutput respiration(unit = "g/(m3.d)", nominal = 100) "COD oxidised with oxygen"
    annotation(Placement(transformation(origin = {-30, -85}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));

protected
  Types.Concentration PP = noEvent(if X_PP >= 0 then X_PP else 0) "As the reactions see it";
  Types.Concentration PHA = noEvent(if X_PHA >= 0 then X_PHA else 0) "As the reactions see it";
  Types.Concentration room = max(kinetics.K_MAX - PP, 0) "For more polyphosphate";
  Types.Fraction aerobic = available[6]/(kinetics.K_O + available[6]) "Switch for oxygen";
  Types.Fraction anoxic = available[4]/(kinetics.K_NO + available[4]) "Switch for nitrate";
  Types.Fraction ready = PHA/(kinetics.K_PHA + PHA)*room/(kinetics.K_PP + room)
    "How well the biofilm can take up phosphate";
  Types.Rate loss = detachment*inlet.Q/V "Of the biofilm's stores";

equation
  outlet.C = {S_F, S_A, S_NH, S_NO, S_PO, S_O};

  uptake = kinetics.r1*available[1]/(kinetics.K_S + available[1])*aerobic;
  fermentation = kinetics.r2*available[1]/(kinetics.K_fe + available[1])
    *(1 - aerobic)*(1 - anoxic);
  storagePHA = kinetics.r3*available[2]/(kinetics.K_A + available[2])*PP/(kinetics.K_PP + PP);
  storagePP = kinetics.r4*aerobic*available[5]/(kinetics.K_PS + available[5])*ready;
  nitrification = kinetics.r5*available[6]/(kinetics.K_OA + available[6])
    *available[3]/(kinetics.K_NH + available[3]);
  denitrification = kinetics.r6*(1 - aerobic)*anoxic*ready;
  release = kinetics.Y_PO*storagePHA - storagePP;
  respiration = uptake + kinetics.Y_PHA*storagePP;

  day*der(S_F) = transport[1] - uptake - fermentation;
  day*der(S_A) = transport[2] + fermentation - storagePHA;
  day*der(X_PP) = -loss*X_PP - release;
  day*der(X_PHA) = -loss*X_PHA + storagePHA - kinetics.Y_PHA*storagePP;
  day*der(S_NH) = transport[3] - nitrification;
  day*der(S_NO) = transport[4] + nitrification - denitrification;
  day*der(S_PO) = transport[5] + release;
  day*der(S_O) = transport[6] - respiration - kinetics.O2_per_N*nitrification
    + KLa*(S_O_sat - S_O);

  annotation(
    defaultComponentName = "tank",
    Icon(graphics = {
      Text(extent = {{-70, -15}, {70, 35}}, textString = "PO4")}),
    Documentation(info = "<html>
<p>Without oxygen, the biofilm stores fatty acids as PHA and releases phosphate. With oxygen, it
spends the PHA on taking phosphate up again, and nitrifies. No nutrients go into growth, and
denitrification is given no use of PHA.</p>
<p>The stores <code>X_PP</code> and <code>X_PHA</code> stay on the carriers when the water is
exchanged, but for <code>detachment</code>. That is the only way for phosphorus to leave the
biofilm for good; it does not act within a batch.</p>
</html>"));
end Tank;
