within WWFMI.Hydraulics.BaseClasses;
partial model Settler "Settler of horizontal layers without reactions"
  extends Clarifier;

  parameter Types.Flux flux = Types.Flux.Takacs "Settling flux between layers"
    annotation(Evaluate = false);
  parameter Real A(unit = "m2", min = 1e-9) = 1500 "Surface area"
    annotation(Dialog(group = "Geometry"));
  parameter Real height(unit = "m", min = 1e-9) = 4 "Depth of water"
    annotation(Dialog(group = "Geometry"));
  parameter Integer layers(min = 2) = 10 "Number of layers"
    annotation(Evaluate = true, Dialog(group = "Geometry"));
  parameter Integer feedLayer(min = 1) = 5 "Layer that takes the feed, counted from the top"
    annotation(Evaluate = true, Dialog(group = "Geometry"));
  parameter Types.Velocity v0 = 474 "Vesilind velocity"
    annotation(Dialog(group = "Settling"));
  parameter Types.Velocity v0_max = 250 "Highest settling velocity"
    annotation(Dialog(group = "Settling"));
  parameter Real r_h(unit = "m3/g", min = 1e-9, nominal = 1e-3) = 0.000576
    "Hindered settling exponent"
    annotation(Dialog(group = "Settling"));
  parameter Real r_p(unit = "m3/g", min = 1e-9, nominal = 1e-3) = 0.00286
    "Flocculent settling exponent"
    annotation(Dialog(group = "Settling"));
  parameter Types.Fraction f_ns = 0.00228 "Part of the feed's solids that does not settle"
    annotation(Dialog(group = "Settling"));
  parameter Types.Concentration X_t = 3000
    "Solids above which a layer over the feed hinders settling (Takacs)"
    annotation(Dialog(group = "Settling"));
  parameter Integer m(min = 1) = 1 "Number of quantities the water carries, TSS included"
    annotation(Evaluate = true);

  Types.Concentration TSS[layers](each start = 300, each fixed = true, each nominal = 300,
      each stateSelect = StateSelect.always)
    "Suspended solids, from the top";
  Types.Concentration TSS_feed(nominal = 3000) "Suspended solids in the feed";
  Types.SolidsFlux J[layers + 1](each nominal = 1e5)
    "Solids that settle into each layer from above; the last is through the floor";

protected
  parameter Real h(unit = "m") = height/layers "Thickness of a layer";

  // The flux peaks where u = r_h*X solves 1 - u + (ratio*u - 1)*exp((1 - ratio)*u) = 0. One Newton
  // step from a fitted guess finds it. X_min would shift it by 0.1 %, and its height by far less.
  parameter Types.Ratio ratio = max(r_p/r_h, 1.001) "Ratio of the settling exponents";
  parameter Types.Ratio u = 1 + exp(0.75*(1 - ratio)) "Guess at r_h*X_peak";
  parameter Types.Ratio e = exp((1 - ratio)*u) "Flocculent over hindered term at the guess";
  parameter Types.Concentration X_peak =
    (u - (1 - u + (ratio*u - 1)*e)/((ratio + (1 - ratio)*(ratio*u - 1))*e - 1))/r_h
    "Solids at which the flux is highest";

  Real carried[m, layers] "TSS (row 1) and each dissolved species, by layer";
  Real feed[m] "The same quantities in the feed";
  Real transport[m, layers] "Their change per day by the flow of water";

  Types.Concentration X_min "Solids that do not settle";
  Types.Concentration settling[layers] "Solids beyond X_min";
  Types.SolidsFlux own[layers] "Flux at a layer's own concentration";
  Types.SolidsFlux peak "Flux at X_peak";
  Types.SolidsFlux offered[layers] "Most that a layer can release";
  Types.SolidsFlux accepted[layers] "Most that a layer can take in";
  Real top(unit = "1") "Solids in the effluent over solids in the feed";
  Real bottom(unit = "1") "Solids in the sludge over solids in the feed";

initial equation
  assert(A > 0 and height > 0, "The settler has no volume: set A and height above 0.");
  assert(feedLayer >= 1 and feedLayer <= layers, "Set feedLayer between 1 and layers.");
  assert(r_p > r_h, "No solids would settle: set r_p above r_h.");
  assert(flux == Types.Flux.Takacs or v0_max >= v0*exp(-1),
    "The Godunov flux needs its peak below the velocity limit: raise v0_max to 0.37*v0 or more.");

equation
  for i in 1:m loop
    for j in 1:feedLayer - 1 loop
      transport[i, j] = effluent.Q/(A*h)*(carried[i, j + 1] - carried[i, j]);
    end for;
    transport[i, feedLayer] = inlet.Q/(A*h)*(feed[i] - carried[i, feedLayer]);
    for j in feedLayer + 1:layers loop
      transport[i, j] = (Q_r + Q_w)/(A*h)*(carried[i, j - 1] - carried[i, j]);
    end for;
  end for;

  X_min = f_ns*TSS_feed;
  peak = X_peak*v0*(exp(-r_h*max(X_peak - X_min, 0)) - exp(-r_p*max(X_peak - X_min, 0)));
  for j in 1:layers loop
    settling[j] = max(TSS[j] - X_min, 0);
    own[j] = TSS[j]*min(v0_max, v0*(exp(-r_h*settling[j]) - exp(-r_p*settling[j])));
    offered[j] = noEvent(if flux == Types.Flux.Godunov and TSS[j] > X_peak then peak else own[j]);
    accepted[j] = noEvent(if flux == Types.Flux.Godunov and TSS[j] < X_peak then peak else own[j]);
  end for;

  // The smaller of offered and accepted. Unlike min(), a tie takes its slope from the upper layer
  // in every compiler, and the benchmark's steady state has four ties.
  J[1] = 0;
  for j in 2:layers loop
    J[j] = noEvent(
      if offered[j - 1] <= accepted[j] then offered[j - 1]
      elseif flux == Types.Flux.Takacs and j <= feedLayer and TSS[j] <= X_t then offered[j - 1]
      else accepted[j]);
  end for;
  J[layers + 1] = 0;

  for j in 1:layers loop
    day*der(TSS[j]) = transport[1, j] + (J[j] - J[j + 1])/h;
  end for;

  top = TSS[1]/max(TSS_feed, trace);
  bottom = TSS[layers]/max(TSS_feed, trace);

  annotation(
    Icon(graphics = {
      Line(points = {{-90, 48}, {90, 48}}, color = {95, 95, 95}),
      Line(points = {{-90, 26}, {90, 26}}, color = {95, 95, 95}),
      Line(points = {{-90, 4}, {90, 4}}, color = {95, 95, 95}),
      Line(points = {{-90, -18}, {90, -18}}, color = {95, 95, 95})}),
    Documentation(info = "<html>
<p>Solids settle with the double-exponential velocity of Takacs, and move with the water as the
dissolved species do. The solids that leave have the composition of the present feed, as in the
benchmark.</p>
<p><b>Takacs</b>: between two layers passes the smaller of their own fluxes. Above the feed the
lower layer counts only when it exceeds <code>X_t</code>. Where a layer is thicker than the one
below, this rule is locally unstable, which can make a Kalman filter diverge.</p>
<p><b>Godunov</b>: between two layers passes the least flux over the concentrations between them
if the lower is thicker, and the greatest if the upper is. It applies at every boundary and has
the same steady state in the benchmark.</p>
</html>"));
end Settler;
