within Cases;
package Equations
  import Cases.Parts.*;

  model Precedence
    Real x(start = 2, fixed = true);
    Real a = -x^2, b = 12/x/3, c = 1 - x - 3, d = 7/2, e = 2^(-x), f = 1.e1 + 5E-1;
  equation
    der(x) = -x*3 + 1;
  end Precedence;

  model Implicit
    constant Real day = 86400;
    Real x(start = 2, fixed = true), y, z;
  equation
    day*der(x) + x = y;
    x*y = 10;
    0 = 2*z + x - y;
  end Implicit;

  model LinearLoop
    Real x(start = 2, fixed = true), a, b, c;
  equation
    a = x + 0.5*c;
    b = a + 1;
    c = b;
    der(x) = -c;
  end LinearLoop;

  model ZeroPivot
    Real x(start = 0, fixed = true), a, b;
  equation
    x*a + (1 + x)*b = 3;
    (2 + x)*a + x*b = 4;
    der(x) = a*b;
  end ZeroPivot;

  model Circuit
    Capacitor c(C = 0.5);
    Resistor r1(R = 1), r2(R = 4), r3(R = 4);
    Ground ground;
  equation
    connect(c.p, r1.p);
    connect(r1.n, r2.p);
    connect(r1.n, r3.p);
    connect(r2.n, ground.p);
    connect(r3.n, ground.p);
    connect(c.n, ground.p);
  end Circuit;

  model OutsideConnectors
    model Wrapped
      Pin p, n, spare;
      Resistor r(R = 3);
    equation
      connect(p, r.p);
      connect(r.n, n);
      connect(spare, p);
    end Wrapped;
    Capacitor c;
    Wrapped w;
    Ground ground;
  equation
    connect(c.p, w.p);
    connect(w.n, c.n);
    connect(c.n, ground.p);
  end OutsideConnectors;

  model ConnectedInLoop
    parameter Integer n = 3;
    Gain gains[n](k = {2, 3, 4});
    Real x(start = 1, fixed = true);
  equation
    gains[1].u = x;
    for i in 2:n loop
      connect(gains[i - 1].y, gains[i].u);
    end for;
    der(x) = -gains[n].y;
  end ConnectedInLoop;

  model ConditionalComponent
    model Stage
      parameter Boolean amplify = false;
      RealInput u;
      RealOutput y;
      Gain gain(k = 5) if amplify;
    equation
      connect(u, gain.u);
      connect(gain.y, y);
      if not amplify then
        y = u;
      end if;
    end Stage;
    Stage off(u = 2), on(amplify = true, u = 2);
  end ConditionalComponent;

  model ForEquations
    Real x[4](start = {1, 2, 3, 4}, each fixed = true);
    Real m[2, 3];
  equation
    for i in 1:4 loop
      der(x[i]) = -sum(j*x[j] for j in 1:i);
    end for;
    for i in 1:2, j in 3:-1:1 loop
      m[i, j] = 10*x[i] + j;
    end for;
  end ForEquations;

  model Stencil
    parameter Integer n = 12;
    Real x[n](start = {i^2 for i in 1:n}, each fixed = true);
  equation
    for i in 1:n loop
      der(x[i]) = (if i > 1 then x[i - 1] else 0) - 2*x[i] + (if i < n then x[i + 1] else 0);
    end for;
  end Stencil;

  model MatrixAlgebra
    parameter Real A[:, :] = [1, 2; 3, 4];
    Real x[size(A, 1)](start = {1, 2}, each fixed = true);
    Real row[2] = x*A, square[2, 2] = A^2, dot = x*x, each_[2] = x.*x./{2, 4} .+ 1;
    Real outer_[2, 2] = outerProduct(x, {1, 10}) + transpose(A) + diagonal(x) + identity(2);
  equation
    der(x) = -A*x;
  end MatrixAlgebra;

  model ArrayBuilding
    Real x(start = 2, fixed = true);
    Real joined[5] = cat(1, {x}, zeros(1), fill(3*x, 2), ones(1));
    Real spaced[3] = linspace(0, x, 3), stepped[3] = 1:0.5:2;
    Real picked[2] = joined[{3, 1}], tail[2] = joined[end - 1:end];
    Real table[3, 2] = {10*i + j for i in 1:2, j in 1:3};
    Real column[3] = table[:, 2], normal[3] = cross({x, 0, 0}, {0, 3, 0});
    Real reductions[4] = {product(stepped), max(joined), min(i*x for i in 2:3), sum(table)};
    Real nothing[0];
  equation
    der(x) = sum(nothing) - 1;
  end ArrayBuilding;

  model IfEquations
    parameter Law law = Law.Square annotation(Evaluate = false);
    Real x(start = 3, fixed = true), a, b;
  equation
    if law == Law.Linear then
      der(x) = -x;
    elseif law == Law.Square then
      der(x) = -x^2;
    else
      der(x) = -x^3;
    end if;
    if noEvent(x > 5) then
      a = x;
      b = 0;
    else
      b = 2*x;
      a = 1;
    end if;
  end IfEquations;

  model Enumerations
    parameter Law law = Law.Cube;
    parameter Real weights[Law] = {10, 20, 30};
    Real picked = weights[law], ordinal = Integer(law);
    Real later = if law > Law.Linear and not law == Law.Square then 1 else 0;
    Real doubled[Law];
  equation
    for each_ in Law loop
      doubled[each_] = 2*weights[each_];
    end for;
  end Enumerations;

  model Elementary
    Real x(start = 0.5, fixed = true);
    Real a = sin(x) + cos(x)*tan(x), b = asin(x) - acos(x)*atan(x), c = sinh(x)*cosh(x) + tanh(x);
    Real d = exp(x)*log(x) + log10(x), e = sqrt(x) + x^x, f = atan2(x, -1);
  equation
    der(x) = a + b + c + d + e + f;
  end Elementary;

  model Kinks
    Real x(start = -2.5, fixed = true);
    Real a = abs(x)*sign(x), b = min(x, 1) + max(x, 0), c = smooth(0, if x > 0 then x else 3*x);
    Real d = semiLinear(x, 2, 4), e = homotopy(x^2, x);
  equation
    der(x) = a + b + c + d + e;
  end Kinks;

  model Rounding
    parameter Real x = -7.5;
    parameter Integer n = -7;
    Real reals[6] = {floor(x), ceil(x), integer(x), div(x, 2), mod(x, 2), rem(x, 2)};
    Real integers[3] = {div(n, 2), mod(n, 2), rem(n, 2)};
  end Rounding;

  model PreferredState
    Real S_NH(start = 2, fixed = true, stateSelect = StateSelect.prefer);
    Real S_O(start = 3, fixed = true, stateSelect = StateSelect.prefer);
    Real C[2] = {S_NH, -S_O};
  equation
    der(C) = {-C[1], 2*C[2]};
  end PreferredState;

  model ProductRule
    Real V(start = 2, fixed = true), C(start = 3, fixed = true);
  equation
    der(V) = 1;
    der(V*C) = 7;
  end ProductRule;

  model InitialEquations
    parameter Real load = 6;
    parameter Real gain(fixed = false);
    Real x, y, z(start = 5), w(start = 4, fixed = true);
  initial equation
    der(x) = 0;
    y = 2*x + 1;
    gain*y = 21;
  equation
    der(x) = load - 2*x;
    der(y) = gain;
    der(z) = -z;
    w = 2*z;
  end InitialEquations;

  model Time
    Real x(start = 1, fixed = true);
  equation
    der(x) = cos(time) + time*x;
  end Time;
end Equations;
