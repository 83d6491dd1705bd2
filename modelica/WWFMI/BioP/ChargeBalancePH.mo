within WWFMI.BioP;
model ChargeBalancePH "pH of a tank from the balance of its ions"
  extends Hydraulics.BaseClasses.Sensor(final n = 6, y(unit = "1"));
  parameter Real V(unit = "m3", min = 1e-9) = 1000 "Volume of the tank";
  parameter Types.Ratio stripping = 0.1 "Transfer coefficient of CO2, relative to that of oxygen";
  parameter Real CO2_sat(unit = "mol/m3", min = 0) = 0.018 "CO2 in equilibrium with air";
  parameter Real pK[6](each unit = "1") = {6.41, 10.42, 4.76, 9.53, 2.12, 7.23}
    "Of CO2, bicarbonate, acetic acid, ammonium, phosphoric acid and dihydrogen phosphate";
  parameter Real pKw(unit = "1") = 14.31 "Of water";

  Interfaces.RealInput S_cat_in(unit = "mol/m3") "S_cat of the tank's feed"
    annotation(Placement(transformation(origin = {-100, -50}, extent = {{-15, -15}, {15, 15}})));
  Interfaces.RealInput S_IC_in(unit = "mol/m3", min = 0) "S_IC of the tank's feed"
    annotation(Placement(transformation(origin = {-100, -90}, extent = {{-15, -15}, {15, 15}})));
  Interfaces.RealInput respiration(unit = "g/(m3.d)") "The tank's oxidation of COD"
    annotation(Placement(transformation(origin = {-50, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));
  Interfaces.RealInput release(unit = "g/(m3.d)") "The tank's net release of phosphate, as P"
    annotation(Placement(transformation(origin = {0, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));
  Interfaces.RealInput KLa(unit = "1/d", min = 0) "The tank's oxygen transfer coefficient"
    annotation(Placement(transformation(origin = {50, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));

  Real S_cat(unit = "mol/m3", start = 6, nominal = 5, fixed = true,
    stateSelect = StateSelect.always) "Charge of the metal ions, less that of chloride and sulphate"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Real S_IC(unit = "mol/m3", min = 0, start = 10, nominal = 10, fixed = true,
    stateSelect = StateSelect.always) "Inorganic carbon"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Real CO2(unit = "mol/m3", min = 0) "The part of it that air can strip";

protected
  Real carbon(unit = "mol/m3") = max(S_IC, 0);
  Real acetate(unit = "mol/m3") = max(inlet.C[2], 0)/(2*M_O2);
  Real ammonium(unit = "mol/m3") = max(inlet.C[3], 0)/M_N;
  Real nitrate(unit = "mol/m3") = max(inlet.C[4], 0)/M_N;
  Real phosphate(unit = "mol/m3") = max(inlet.C[5], 0)/M_P;
  Real acids[6](each unit = "mol/m3") = {carbon, carbon, acetate, ammonium, phosphate, phosphate}
    "Each weak acid with its base, once for each of its pK";

  constant Integer halvings = 9 "Each halves the interval that holds the pH";
  constant Integer steps = halvings + 3 "Newton steps follow";
  constant Real molar(unit = "mol/m3") = 1000 "One mole per litre";
  constant Real ln10(unit = "1") = log(10);
  Real guess[steps + 1](each unit = "1") "The pH before each step, and after the last";
  Real share[steps, 6](each unit = "1") "Of each acid, dissociated";
  Real protons[steps](each unit = "mol/m3");
  Real hydroxide[steps](each unit = "mol/m3");
  Real charge[steps](each unit = "mol/m3") "Net charge";
  Real buffer[steps](each unit = "mol/m3") "Its fall per unit of pH";

equation
  // As equations, because OpenModelica cannot differentiate the same loop in a function.
  guess[1] = 7;
  for k in 1:steps loop
    protons[k] = molar*exp(-ln10*guess[k]);
    hydroxide[k] = molar*exp(ln10*(guess[k] - pKw));
    for i in 1:6 loop
      share[k, i] = 1/(1 + exp(ln10*(pK[i] - guess[k])));
    end for;
    charge[k] = S_cat + ammonium - nitrate + protons[k] - hydroxide[k] - acids*share[k, :];
    buffer[k] = ln10*(protons[k] + hydroxide[k]
      + sum(acids[i]*share[k, i]*(1 - share[k, i]) for i in 1:6));
  end for;
  for k in 1:halvings loop
    guess[k + 1] = guess[k] + noEvent(if charge[k] > 0 then 6/2^k else -6/2^k);
  end for;
  for k in halvings + 1:steps loop
    guess[k + 1] = guess[k] + max(-0.05, min(0.05, charge[k]/buffer[k]));
  end for;
  y = guess[steps + 1];

  CO2 = carbon/(1 + exp(ln10*(y - pK[1])));
  day*der(S_cat) = inlet.Q/V*(S_cat_in - S_cat) + release/M_P;
  day*der(S_IC) = inlet.Q/V*(S_IC_in - S_IC) + respiration/M_O2 - stripping*KLa*(CO2 - CO2_sat);

  annotation(
    defaultComponentName = "probe",
    Icon(graphics = {
      Text(extent = {{-60, -28}, {60, 28}}, textString = "pH")}),
    Documentation(info = "<html>
<p>Connect it to the outlet of a tank. It follows two more species through that tank: metal ions,
of which one charge goes with each phosphate into and out of polyphosphate, and inorganic carbon,
which respiration makes and air strips. The constants are for about 16 &deg;C.</p>
<p>Bisection finds the pH of any water, between 1 and 13, and three Newton steps give it full
accuracy and its derivatives. An acid with several protons counts once for each, which is accurate
where their pK lie far apart. Activities are taken as concentrations.</p>
</html>"));
end ChargeBalancePH;
