within WWFMI.BioP;
function balancingPH "The pH at which a water has no net charge"
  input Real cations(unit = "mol/m3") "Net positive charge, were all the acids undissociated";
  input Real acids[:](each unit = "mol/m3") "Amount of each weak acid, with its base";
  input Real pK[size(acids, 1)](each unit = "1") "The pH at which half of it has lost its proton";
  input Real pKw(unit = "1") "Of water";
  output Real pH(unit = "1") "Between 1 and 13";

protected
  constant Integer halvings = 9 "Each halves the interval that holds the answer";
  constant Real molar(unit = "mol/m3") = 1000 "One mole per litre";
  constant Real ln10(unit = "1") = log(10);
  Real reach(unit = "1") "The next step of the bisection";
  Real share(unit = "1") "Of an acid, dissociated";
  Real protons(unit = "mol/m3");
  Real hydroxide(unit = "mol/m3");
  Real charge(unit = "mol/m3") "Net charge at the present pH";
  Real buffer(unit = "mol/m3") "Its fall per unit of pH";

algorithm
  pH := 7;
  reach := 3;
  for k in 1:halvings + 3 loop
    protons := molar*exp(-ln10*pH);
    hydroxide := molar*exp(ln10*(pH - pKw));
    charge := cations + protons - hydroxide;
    buffer := ln10*(protons + hydroxide);
    for i in 1:size(acids, 1) loop
      share := 1/(1 + exp(ln10*(pK[i] - pH)));
      charge := charge - acids[i]*share;
      buffer := buffer + ln10*acids[i]*share*(1 - share);
    end for;
    if k <= halvings then
      pH := pH + (if charge > 0 then reach else -reach);
      reach := reach/2;
    else
      pH := pH + max(-0.05, min(0.05, charge/buffer));
    end if;
  end for;

  annotation(Documentation(info = "<html>
<p>Bisection finds the answer from any water, and three Newton steps give it full accuracy and its
derivatives. An acid with several protons is listed once for each, which is accurate where their
pK lie far apart. Activities are taken as concentrations.</p>
</html>"));
end balancingPH;
