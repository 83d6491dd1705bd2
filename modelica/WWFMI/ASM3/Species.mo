within WWFMI.ASM3;
type Species = enumeration(
    S_O2 "Dissolved oxygen",
    S_I "Soluble inert COD",
    S_S "Readily biodegradable COD",
    S_NH4 "Ammonium and ammonia, as N",
    S_N2 "Dinitrogen from denitrification",
    S_NOX "Nitrate and nitrite, as N",
    S_ALK "Alkalinity",
    X_I "Particulate inert COD",
    X_S "Slowly biodegradable COD",
    X_H "Heterotrophs, as COD",
    X_STO "Storage products of heterotrophs, as COD",
    X_A "Autotrophs, as COD",
    X_SS "Suspended solids")
  "The species of ASM3, in the order of a connector's C";
