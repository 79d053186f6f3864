#!/bin/sh
# Adds Planfront to this user's menu of applications. The folder must then stay where it is.
set -eu
folder=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
sed "s|@FOLDER@|$(printf %s "$folder" | sed 's/[&|\\]/\\&/g')|" "$folder/planfront.desktop" \
    >"$menu/planfront.desktop"
echo "Planfront is in the menu. To take it out, delete $menu/planfront.desktop."
