within WWFMI.Plants;
model BSM1 "Benchmark Simulation Model No. 1, open loop"
  extends BaseClasses.BSM1Layout(
    tank1(S_I(start = 30), S_S(start = 2.808213117), X_I(start = 1149.125201),
      X_S(start = 82.13490787), X_BH(start = 2551.765765), X_BA(start = 148.3894295),
      X_P(start = 448.8518756), S_O(start = 0.004298443334), S_NO(start = 5.369940104),
      S_NH(start = 7.917884423), S_ND(start = 1.216640469), X_ND(start = 5.284889399),
      S_ALK(start = 4.927710309)),
    tank2(S_I(start = 30), S_S(start = 1.458793991), X_I(start = 1149.125201),
      X_S(start = 76.38618684), X_BH(start = 2553.385092), X_BA(start = 148.3091411),
      X_P(start = 449.5227471), S_O(start = 6.313191115e-05), S_NO(start = 3.661967287),
      S_NH(start = 8.344414745), S_ND(start = 0.8820647658), X_ND(start = 5.029087339),
      S_ALK(start = 5.080174818)),
    tank3(S_I(start = 30), S_S(start = 1.149541818), X_I(start = 1149.125201),
      X_S(start = 64.85492208), X_BH(start = 2557.131431), X_BA(start = 148.9412593),
      X_P(start = 450.4183549), S_O(start = 1.718377798), S_NO(start = 6.540882082),
      S_NH(start = 5.547945064), S_ND(start = 0.8288868204), X_ND(start = 4.392427698),
      S_ALK(start = 4.674790213)),
    tank4(S_I(start = 30), S_S(start = 0.9953238893), X_I(start = 1149.125201),
      X_S(start = 55.69398175), X_BH(start = 2559.18263), X_BA(start = 149.527123),
      X_P(start = 451.314708), S_O(start = 2.428883774), S_NO(start = 9.298998879),
      S_NH(start = 2.967385307), S_ND(start = 0.7667865615), X_ND(start = 3.879010152),
      S_ALK(start = 4.293456173)),
    tank5(S_I(start = 30), S_S(start = 0.8894927998), X_I(start = 1149.125201),
      X_S(start = 49.30558617), X_BH(start = 2559.343657), X_BA(start = 149.7971424),
      X_P(start = 452.2111326), S_O(start = 0.4909435164), S_NO(start = 10.41522012),
      S_NH(start = 1.733331465), S_ND(start = 0.6882800048), X_ND(start = 3.527175471),
      S_ALK(start = 4.125579381)),
    settler(TSS(start = {12.4969499, 18.11321326, 29.54022738, 68.97805067, 356.0747062,
      356.0747062, 356.0747062, 356.0747062, 356.0747062, 6393.984421}), S_I(each start = 30),
      S_S(each start = 0.8894927998), S_O(each start = 0.4909435164),
      S_NO(each start = 10.41522012), S_NH(each start = 1.733331465),
      S_ND(each start = 0.6882800048), S_ALK(each start = 4.125579381)));

  Interfaces.RealInput Q_a(unit = "m3/d", min = 0, nominal = 50000, start = 55338)
    "Internal recycle flow"
    annotation(Placement(transformation(origin = {40, 100}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));
  Interfaces.RealInput KLa5(unit = "1/d", min = 0, nominal = 100, start = 84)
    "Oxygen transfer coefficient of tank 5"
    annotation(Placement(transformation(origin = {40, 70}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

equation
  connect(Q_a, recyclePump.Q)
    annotation(Line(points = {{40, 100}, {120, 100}, {120, 10}}, color = {0, 0, 127}));
  connect(KLa5, tank5.KLa_in)
    annotation(Line(points = {{40, 70}, {70, 70}, {70, 20}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 1209600, Interval = 900, Tolerance = 1e-6),
    Diagram(coordinateSystem(extent = {{-370, -160}, {350, 190}})),
    Documentation(info = "<html>
<p>The IWA benchmark plant: two anoxic and three aerated ASM1 tanks and a settler of ten layers,
145 states in all. It starts at the steady state that belongs to the start values of its
inputs.</p>
<p>The tanks and pipes are in <a
href=\"modelica://WWFMI.Plants.BaseClasses.BSM1Layout\">BaseClasses.BSM1Layout</a>; open that
class to add or remove parts. For state estimation set <code>settler.flux</code> to Godunov.</p>
</html>"));
end BSM1;
