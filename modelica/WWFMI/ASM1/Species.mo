within WWFMI.ASM1;
type Species = enumeration(
    S_I "Soluble inert COD",
    S_S "Readily biodegradable COD",
    X_I "Particulate inert COD",
    X_S "Slowly biodegradable COD",
    X_BH "Heterotrophs, as COD",
    X_BA "Autotrophs, as COD",
    X_P "Inert products of decay, as COD",
    S_O "Dissolved oxygen",
    S_NO "Nitrate and nitrite, as N",
    S_NH "Ammonium and ammonia, as N",
    S_ND "Soluble biodegradable organic N",
    X_ND "Particulate biodegradable organic N",
    S_ALK "Alkalinity")
  "The species of ASM1, in the order of a connector's C";
