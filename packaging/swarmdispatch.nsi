; Installs for the present user, with no administrator's rights.
; /S is silent. /ALLUSERS, from an elevated prompt, installs for everyone. /D=folder comes last.
; windows.py defines VERSION, FILES, ICON and SETUP.

Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\SwarmDispatch"
!define WINDOW "$INSTDIR\swarmdispatch-window.exe"

Name "SwarmDispatch"
OutFile "${SETUP}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "SwarmDispatch"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "SwarmDispatch installer"
VIAddVersionKey LegalCopyright "See Help, About"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Function .onInit
    StrCpy $1 "$LOCALAPPDATA\Programs\SwarmDispatch"
    ${GetParameters} $0
    ClearErrors
    ${GetOptions} $0 "/ALLUSERS" $2
    ${IfNot} ${Errors}
        SetShellVarContext all
        StrCpy $1 "$PROGRAMFILES64\SwarmDispatch"
    ${EndIf}
    ${If} $INSTDIR == ""
        StrCpy $INSTDIR $1
    ${EndIf}
FunctionEnd

Section
    ; An older version's libraries must not linger. Another program's folder must not be touched.
    ${If} ${FileExists} "${WINDOW}"
        RMDir /r "$INSTDIR\_internal"
    ${EndIf}
    SetOutPath "$INSTDIR"
    File /r "${FILES}"
    WriteUninstaller "$INSTDIR\uninstall.exe"

    CreateShortcut "$SMPROGRAMS\SwarmDispatch.lnk" "${WINDOW}"
    SetOutPath "$DOCUMENTS"
    CreateShortcut "$SMPROGRAMS\SwarmDispatch command line.lnk" "$SYSDIR\cmd.exe" \
        '/k set "PATH=$INSTDIR;%PATH%" && swarmdispatch --help' "${WINDOW}"

    WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayName "SwarmDispatch"
    WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayIcon "${WINDOW}"
    WriteRegStr SHCTX "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
    WriteRegStr SHCTX "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr SHCTX "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD SHCTX "${UNINSTALL_KEY}" NoModify 1
    WriteRegDWORD SHCTX "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

Function un.onInit
    ReadRegStr $0 HKLM "${UNINSTALL_KEY}" InstallLocation
    ${If} $0 == $INSTDIR
        SetShellVarContext all
    ${EndIf}
FunctionEnd

Section Uninstall
    Delete "$SMPROGRAMS\SwarmDispatch.lnk"
    Delete "$SMPROGRAMS\SwarmDispatch command line.lnk"
    DeleteRegKey SHCTX "${UNINSTALL_KEY}"
    ; Only what was installed: the user may have saved cases beside it.
    RMDir /r "$INSTDIR\_internal"
    Delete "${WINDOW}"
    Delete "$INSTDIR\swarmdispatch.exe"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
SectionEnd
