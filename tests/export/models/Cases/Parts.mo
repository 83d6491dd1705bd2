within Cases;
package Parts
  type Concentration = Real(unit = "g/m3", min = 0, nominal = 10);
  type Law = enumeration(Linear "First order", Square, Cube);
  connector RealInput = input Real;
  connector RealOutput = output Real;

  record Kinetics
    parameter Real mu = 1;
    parameter Real K = 2*mu;
  end Kinetics;

  model Decay
    parameter Real k = 1;
    Real x(start = 1, fixed = true);
  equation
    der(x) = -k*x;
  end Decay;

  model SquareDecay
    parameter Real k = 1;
    Real x(start = 3, fixed = true);
  equation
    der(x) = -k*x^2;
  end SquareDecay;

  model Reactor
    parameter Kinetics p(mu = 7);
    Real x(start = 1, fixed = true);
  equation
    der(x) = p.mu*x/(p.K + x);
  end Reactor;

  model Holder
    replaceable Decay part(k = 2);
  end Holder;

  connector Pin
    Real v;
    flow Real i;
  end Pin;

  partial model TwoPin
    Pin p, n;
    Real v = p.v - n.v;
  equation
    p.i + n.i = 0;
  end TwoPin;

  model Resistor
    extends TwoPin;
    parameter Real R = 1;
  equation
    v = R*p.i;
  end Resistor;

  model Capacitor
    extends TwoPin(v(start = 6, fixed = true));
    parameter Real C = 1;
  equation
    C*der(v) = p.i;
  end Capacitor;

  model Ground
    Pin p;
  equation
    p.v = 0;
  end Ground;

  block Gain
    parameter Real k = 2;
    RealInput u;
    RealOutput y = k*u;
  end Gain;

  package Slow
    constant Real k = 1;
    constant Integer n = 1;
    replaceable function rate
      input Real x;
      output Real r;
    algorithm
      r := k*x;
    end rate;
  end Slow;

  model MediumTank
    replaceable package Medium = Slow;
    Real x[Medium.n](each start = 2, each fixed = true);
  equation
    der(x) = -Medium.rate(x);
  end MediumTank;

  function monod
    input Real S;
    input Real K = 1;
    input Real mu = 2*K;
    output Real rate = mu*S/(K + S);
  end monod;
end Parts;
