; Inno Setup's recipe, which build.py runs. It has never been tested.
[Setup]
AppName=Planfront
AppVersion={#Version}
DefaultDirName={autopf}\Planfront
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
ArchitecturesInstallIn64BitMode=x64compatible
LicenseFile=..\..\LICENSE
UninstallDisplayIcon={app}\planfront-app.exe

[InstallDelete]
; Files of an older version must not mix with the new.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "..\..\dist\planfront\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Planfront"; Filename: "{app}\planfront-app.exe"

[Run]
Filename: "{app}\planfront-app.exe"; Description: "Start Planfront"; Flags: postinstall nowait skipifsilent
