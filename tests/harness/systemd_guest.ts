// The webcam's guest again, but with this machine's systemd as PID 1 and no video driver loaded.
import * as fs from "node:fs";
import { dirname } from "node:path";
import { CACHE, run } from "../support/tools.ts";
import { quoted } from "./qemu.ts";
import { prepareWebcamGuest } from "./webcam_guest.ts";
import { BASE_MODULES, MOUNT_SYSTEM } from "./x64_guest.ts";

/** It gives systemd a fresh /etc, in which the job is the only service. */
const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
for module in $(cat /modules/order); do
  insmod /modules/$module.ko
  [ $module = ${BASE_MODULES.at(-1)} ] && break
done
${MOUNT_SYSTEM}
cd /system
mount -t tmpfs -o mode=755 etc etc
cp -a /host/etc/ld.so.cache /host/etc/alternatives etc/
ln -s ../usr/lib/os-release etc/os-release
echo 0123456789abcdef0123456789abcdef > etc/machine-id
printf 'root:x:0:0::/root:/bin/sh\\n' > etc/passwd
printf 'root:x:0:\\nvideo:x:44:\\n' > etc/group
echo '127.0.0.1 localhost' > etc/hosts
touch etc/.updated var/.updated
rm -f .dockerenv
mkdir -p etc/systemd/system etc/default
for unit in ldconfig systemd-udevd systemd-udev-trigger systemd-tmpfiles-setup systemd-sysusers systemd-firstboot; do
  ln -s /dev/null etc/systemd/system/$unit.service
done
cat > etc/systemd/system/job.service <<'END'
[Unit]
Requires=basic.target
After=basic.target
[Service]
ExecStart=/bin/sh -c 'sh /run/out/job > /run/out/log 2>&1; touch /run/out/finished; systemctl poweroff -ff'
END
exec switch_root /system /lib/systemd/systemd --unit=job.service
`;

/** Builds the guest. Gives its folder, and the shell lines that a job must begin with. */
export function prepareSystemdGuest() {
  const { folder: webcam, python } = prepareWebcamGuest(), folder = `${CACHE}/guest-systemd`;
  fs.mkdirSync(folder, { recursive: true });
  fs.copyFileSync(`${webcam}/kernel`, `${folder}/kernel`);
  // The kernel unpacks one archive after another, so this init replaces the webcam guest's.
  fs.writeFileSync(`${folder}/init`, INIT, { mode: 0o755 });
  const archives = '(cat "$0" && echo init | cpio -o -H newc) > initrd';
  run("sh", ["-c", archives, `${webcam}/initrd`], { cwd: folder });
  const prelude = `
export PATH=${quoted(webcam)}:$PATH WEBCAM_PICTURES=${
    quoted(`${webcam}/pictures`)
  } CAMRING_SYSTEMD=1
mkdir -p /lib/modules/$(uname -r) && cp /run/*.ko /lib/modules/$(uname -r)/ && depmod 2> /dev/null
mkdir -p /etc/modprobe.d && echo 'options usbcore autosuspend=-1' > /etc/modprobe.d/usb.conf
mkdir -p /run/udev/rules.d
echo 'SUBSYSTEM=="video4linux|media", GROUP="video", MODE="0660"' > /run/udev/rules.d/50-video.rules
SYSTEMD_LOG_LEVEL=warning ${quoted(`${webcam}/systemd-udevd`)} --daemon
# The service may not look into home folders, so libcamera's Python goes to /opt.
mkdir -p /opt/python && mount --bind ${quoted(dirname(python))} /opt/python
rm -f /usr/bin/python3 && printf '#!/bin/sh\\nexec /opt/python/python3 "$@"\\n' > /usr/bin/python3
chmod 755 /usr/bin/python3`;
  return { folder, prelude };
}
