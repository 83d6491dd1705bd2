within WWFMI.ASM1;
model Separator "Ideal separator for ASM1"
  extends Hydraulics.BaseClasses.Separator(
    final n = 13,
    final particulate = {false, false, true, true, true, true, true, false, false, false,
      false, true, false});

  annotation(
    defaultComponentName = "separator",
    Documentation(info = "<html>
<p>A perfect settler or a membrane: it has no states, and its effluent has no solids.</p>
</html>"));
end Separator;
