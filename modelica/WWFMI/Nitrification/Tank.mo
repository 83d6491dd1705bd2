within WWFMI.Nitrification;
model Tank "Stirred, aerated tank that nitrifies"
  extends Hydraulics.BaseClasses.Tank(final n = 2);
  outer parameter Kinetics kinetics "The plant's kinetics";
  parameter Types.Conversion respiration(min = 0, nominal = 500) = 400
    "Usual oxygen uptake other than by nitrification";

  Interfaces.RealInput activity(unit = "1") "That uptake, relative to the usual"
    annotation(Placement(transformation(origin = {-60, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));

  Types.Concentration S_O(start = 2, fixed = true, stateSelect = StateSelect.always)
    "Dissolved oxygen" annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Concentration S_NH(start = 4, nominal = 5, fixed = true, stateSelect = StateSelect.always)
    "Ammonium and ammonia, as N"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));
  Types.Conversion nitrification(min = 0, nominal = 100) "Ammonium N oxidised";
  Types.Conversion oxygenUptake(nominal = 1000) "Oxygen used";

equation
  outlet.C = {S_O, S_NH};
  nitrification = kinetics.r_max*available[1]/(kinetics.K_OA + available[1])
    *available[2]/(kinetics.K_NH + available[2]);
  oxygenUptake = kinetics.O2_per_N*nitrification
    + respiration*activity*available[1]/(kinetics.K_OH + available[1]);
  day*der(S_O) = transport[1] - oxygenUptake + KLa*(S_O_sat - S_O);
  day*der(S_NH) = transport[2] - nitrification;

  annotation(
    defaultComponentName = "tank",
    Icon(graphics = {
      Text(extent = {{-70, -15}, {70, 35}}, textString = "NH4")}),
    Documentation(info = "<html>
<p>Nitrification slows as ammonium runs out, and with it the use of oxygen. That is how air and
oxygen tell of ammonium: well near <code>K_NH</code>, and little far above it.</p>
</html>"));
end Tank;
