#!/usr/bin/env bash
# Run by scripts/check-install in a chroot with a fresh clone: the README's two commands.
set -euo pipefail
cd /root/photic

echo "== scripts/run"
# On a free port, since the chroot shares this machine's.
scripts/run --listen 127.0.0.1:0 >/tmp/url 2>/tmp/run.log &
server=$!
until url=$(grep -o 'http://.*/' /tmp/url); do
  kill -0 $server 2>/dev/null || { tail -n 50 /tmp/run.log && exit 1; }
  sleep 2
done
cat /tmp/url
curl -fsS "$url" | grep '<title>'
curl -fsS -o /dev/null -w 'app.js: %{size_download} bytes\n' "${url}app.js"
curl -fsS "${url}api/v1/status" | grep -o '"engine":true'
kill $server
wait $server

echo "== scripts/test $*"
scripts/test "$@"
