#!/usr/bin/env bash
# Films painting.gif in the real window, two steps a picture. Needs Xvfb, xdotool and ImageMagick.
# usage: xvfb-run -s '-screen 0 1100x600x24' docs/images/painting.sh PROGRAM
set -euo pipefail
here=$(dirname "$0")
scratch=$(mktemp -d)
mkdir "$scratch/mmsupg"
echo '{ "window_size": [1100, 600], "theme": "dark", "show_plots": false }' >"$scratch/mmsupg/window.json"
XDG_CONFIG_HOME=$scratch "$1" "$here/painting.toml" &
trap 'kill $!; rm -r "$scratch"' EXIT
window=$(xdotool search --sync --name 'Clear water')
xdotool windowmove "$window" 0 0 windowfocus "$window" sleep 1 key space sleep 1 key Home sleep 1 key 2 sleep 1

count=100
picture() {
    xdotool sleep 0.3 key Right sleep 0.5 key Right sleep 1
    import -window root "$scratch/$((count++)).png"
}

# From a point of the screen, by so many pixels a picture.
stroke() {
    xdotool mousemove "$1" "$2" sleep 0.3 mousedown 1
    for _ in {1..8}; do
        xdotool sleep 0.3 mousemove_relative -- "$3" "$4"
        picture
    done
    xdotool mouseup 1 mousemove 1090 590
}

stroke 400 300 24 -4
for _ in {1..8}; do picture; done
stroke 470 440 23 -8
for _ in {1..26}; do picture; done
convert -delay 9 "$scratch"/*.png +dither -colors 127 +remap -fuzz 6% -layers optimize "$here/painting.gif"
