within WWFMI.Monod;
model Tank "Stirred, aerated tank in which biomass grows"
  extends Hydraulics.BaseClasses.Tank(final n = 3);
  outer parameter Kinetics kinetics "The plant's kinetics";

  Types.Concentration X(start = 200, nominal = 200, fixed = true, stateSelect = StateSelect.always)
    "Biomass" annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S(start = 40, nominal = 40, fixed = true, stateSelect = StateSelect.always)
    "Substrate" annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration C(start = 6, nominal = 5, fixed = true, stateSelect = StateSelect.always)
    "Dissolved oxygen" annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Rate mu "Growth rate";
  Types.Conversion growth(min = 0, nominal = 200) "Biomass formed";
  Types.Conversion oxygenUptake(min = 0, nominal = 100) "Oxygen used";

equation
  outlet.C = {X, S, C};
  mu = kinetics.mu_max*available[2]/(kinetics.K_S + available[2])
    *available[3]/(kinetics.K_C + available[3]);
  growth = mu*available[1];
  oxygenUptake = kinetics.K_O*growth/kinetics.Y;
  day*der(X) = transport[1] + growth;
  day*der(S) = transport[2] - growth/kinetics.Y;
  day*der(C) = transport[3] - oxygenUptake + KLa*(S_O_sat - C);

  annotation(
    defaultComponentName = "tank",
    Icon(graphics = {
      Text(extent = {{-70, -15}, {70, 35}}, textString = "Monod")}),
    Documentation(info = "<html>
<p>Growth slows as either substrate or oxygen runs out. The biomass does not decay.</p>
</html>"));
end Tank;
