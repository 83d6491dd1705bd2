within WWFMI.Monod;
model Settler "Settler whose sludge is one stirred volume"
  extends Hydraulics.BaseClasses.Clarifier(final n = 3);
  parameter Real V(unit = "m3", min = 1e-9) = 1000 "Volume of the sludge";

  Types.Concentration X_r(start = 400, nominal = 400, fixed = true,
      stateSelect = StateSelect.always)
    "Biomass in the return sludge"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));

initial equation
  assert(V > 0, "The settler has no volume: set V above 0.");

equation
  day*der(X_r) = (inlet.Q*inlet.C[1] - (Q_r + Q_w)*X_r)/V;
  effluent.C = {0, inlet.C[2], inlet.C[3]};
  recycle.C = {X_r, 0, 0};

  annotation(
    defaultComponentName = "settler",
    Icon(graphics = {
      Text(extent = {{-70, -10}, {70, 40}}, textString = "Monod")}),
    Documentation(info = "<html>
<p>All biomass settles, and is conserved. The effluent has the substrate and oxygen of the feed.
The sludge has neither, as in the published model, so their share of the feed is lost here.</p>
</html>"));
end Settler;
