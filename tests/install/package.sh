#!/usr/bin/env bash
# Run by scripts/check-install in a bare chroot that has only /root/photic.deb.
set -euo pipefail
data=/var/lib/photic
enabled=/etc/systemd/system/multi-user.target.wants
cd /tmp

apt_get() { apt-get -qq -y --no-install-recommends "$@" >/dev/null; }
as_service() { runuser -u photic -- photic "$@" --db $data/photic.db; }
data_is_kept() {
  sha256sum --quiet --check /tmp/sums
  [ "$(stat -c %U $data/photic.db)" = photic ]
}

echo "== Install"
apt_get install /root/photic.deb
dpkg-query -W -f '${Package} ${Version} ${Architecture}\nDepends: ${Depends}\n' photic
test -L $enabled/photic-engine.service
test -L $enabled/photic-web.service

echo "== Run flash-onsets and export it"
as_service run flash-onsets --fast --json >report.json
passed=$(grep -c '"verdict": "verified"' report.json)
echo "$passed trials are verified"
[ "$passed" -eq 120 ]
as_service export 1 --format bdf --out before.bdf
head -c 8 before.bdf | grep -q BIOSEMI
echo 'a long password' | photic password --db $data/photic.db
find $data -type f -exec sha256sum {} + >/tmp/sums

echo "== Upgrade, with the web unit disabled by hand"
rm $enabled/photic-web.service
dpkg-deb --raw-extract /root/photic.deb next
sed -i 's/^Version: .*/&.1/' next/DEBIAN/control
dpkg-deb -Znone --build next next.deb >/dev/null
apt_get install ./next.deb
dpkg-query -W photic
test ! -L $enabled/photic-web.service
test -L $enabled/photic-engine.service
data_is_kept

for step in remove purge; do
  echo "== ${step^}"
  apt_get $step photic
  test ! -e /usr/bin/photic
  data_is_kept
done
test ! -L $enabled/photic-engine.service

echo "== Install again, and export the same session"
apt_get install /root/photic.deb
as_service export 1 --format bdf --out after.bdf
cmp before.bdf after.bdf
