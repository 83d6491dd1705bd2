within Cases;
package Algorithms
  import Cases.Parts.*;

  model Arguments
    Real x(start = 3, fixed = true);
    Real defaults = monod(x), named = monod(mu = 8, S = x), dependent = monod(x, 3);
    Real vectorised[2] = monod({x, 1}, mu = 4);
  equation
    der(x) = -defaults;
  end Arguments;

  model Loops
    function horner
      input Real c[:];
      input Real x;
      output Real y = 0;
    algorithm
      for i in size(c, 1):-1:1 loop
        y := y*x + c[i];
      end for;
    end horner;
    function halvings
      input Integer n;
      output Integer count = 0;
    protected
      Integer rest = n;
    algorithm
      while rest > 1 loop
        rest := div(rest, 2);
        count := count + 1;
      end while;
    end halvings;
    parameter Integer n = 40;
    Real x(start = 2, fixed = true);
  equation
    der(x) = horner({1, 2, 3}, x) + halvings(n);
  end Loops;

  model EarlyExits
    function lookUp
      input Real table[:, 2];
      input Real x;
      output Real y;
    algorithm
      for i in 2:size(table, 1) loop
        if x <= table[i, 1] then
          y := table[i - 1, 2] + (x - table[i - 1, 1])*(table[i, 2] - table[i - 1, 2])/(table[i, 1] - table[i - 1, 1]);
          return;
        end if;
      end for;
      y := table[end, 2];
    end lookUp;
    function countBelow
      input Real x;
      output Real count = 0;
    algorithm
      for i in 1:5 loop
        if i > x then
          break;
        end if;
        count := count + 1;
      end for;
      count := 10*count;
    end countBelow;
    parameter Real table[:, 2] = [0, 0; 1, 10; 3, 50; 4, 0];
    Real x(start = 2.5, fixed = true);
    Real inside = lookUp(table, x), beyond = lookUp(table, 2*x), count = countBelow(x);
  equation
    der(x) = -x;
  end EarlyExits;

  model SeveralOutputs
    function split
      input Real x;
      output Real a, b, c[2];
    algorithm
      a := x + 1;
      b := a*x;
      c[2] := b;
      c[1] := -b;
    end split;
    Real x(start = 2, fixed = true), a, c[2], first = split(x);
  equation
    (a, , c) = split(x);
    der(x) = -x;
  end SeveralOutputs;

  model RecordFunctions
    record Pair
      Real a, b;
    end Pair;
    function swapped
      input Pair p;
      input Kinetics k;
      output Pair q;
    algorithm
      q.a := p.b*k.K;
      q.b := p.a;
    end swapped;
    parameter Kinetics kinetics(mu = 5);
    Real x(start = 2, fixed = true);
    Pair pair = swapped(Pair(x, 3), kinetics);
  equation
    der(x) = -x;
  end RecordFunctions;

  model Recursion
    function factorial
      input Integer n;
      output Integer f;
    algorithm
      f := if n <= 1 then 1 else n*factorial(n - 1);
    end factorial;
    parameter Integer n = 5;
    Real y = factorial(n);
  end Recursion;

  model InheritedFunction
    partial function Rate
      input Real S;
      output Real r;
    end Rate;
    function scaled
      extends Rate;
      input Real k = 3;
    algorithm
      r := k*S;
    end scaled;
    function tenfold = scaled(k = 10);
    Real a = scaled(2, 4), b = tenfold(2);
  end InheritedFunction;

  model ModelAlgorithm
    Real x(start = 2, fixed = true), y, z[2];
  algorithm
    y := 2*x;
    y := y + 1;
    for i in 1:2 loop
      z[i] := i*y;
    end for;
    if noEvent(y > 4) then
      y := y*10;
    end if;
  equation
    der(x) = -x;
  end ModelAlgorithm;
end Algorithms;
