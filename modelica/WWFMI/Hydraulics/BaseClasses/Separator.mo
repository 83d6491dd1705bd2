within WWFMI.Hydraulics.BaseClasses;
partial model Separator "Ideal separator without volume"
  extends Clarifier;

  parameter Boolean particulate[n] = fill(false, n) "Which species are held back"
    annotation(Evaluate = true);

  Types.Ratio thickening(nominal = 2) "Solids in the sludge over solids in the feed";

equation
  thickening = inlet.Q/max(Q_r + Q_w, trickle);
  for i in 1:n loop
    effluent.C[i] = if particulate[i] then 0 else inlet.C[i];
    recycle.C[i] = if particulate[i] then thickening*inlet.C[i] else inlet.C[i];
  end for;

  annotation(
    Icon(graphics = {
      Text(extent = {{-70, -10}, {70, 40}}, textString = "ideal")}),
    Documentation(info = "<html>
<p>All particulate matter leaves with the sludge, and dissolved matter passes unchanged.</p>
</html>"));
end Separator;
