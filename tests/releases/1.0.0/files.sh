# The files that each command line starts with. The release's own program makes them, from `log`.

# Overwrites bytes of the file $1 at the offset $2.
spoil() {
  printf spoiled | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

printf 'one\nTwo words\n\nthree (3) a|b a.c\r\n\0zero \377\n-v\ncafé CAFÉ\nlast' > odd
printf 'ERROR\ntook=9[0-9]ms\n' > patterns
: > empty
mkdir -p tree/sub/deep tree/void rotated
head -n 40 log > tree/a.log
tail -n 30 log > 'tree/sub/b c.log'
cp odd tree/sub/deep/odd
cp odd 'tree/[x]*'
cp empty tree/empty
ln -s a.log tree/link
chmod 640 log
chmod 755 tree/sub/deep/odd
find . -exec touch -h -d @1700000000 {} +

huffar --block-size 16K log -o a.hfa
huffar --block-size 16K --parity 10 log -o parity.hfa
huffar -1 log -o fast.hfa
huffar odd -o b.hfa
huffar empty -o none.hfa
huffar pack --block-size 4K -o pack.hfa tree
cat a.hfa b.hfa fast.hfa > joined.hfa
cp a.hfa archive.bin
cp b.hfa b.old
cp b.hfa rotated/1.hfa
cp fast.hfa rotated/2.hfa
cp odd rotated/live.log

head -c 4000 a.hfa > cut.hfa
head -c -10 a.hfa > endless.hfa
cp a.hfa bad.hfa && spoil bad.hfa 3000
cp a.hfa headless.hfa && spoil headless.hfa 0
cp parity.hfa mendable.hfa && spoil mendable.hfa 3000
cp pack.hfa bad-pack.hfa && spoil bad-pack.hfa 200
cat b.hfa odd > trailing.hfa
cp odd text.hfa
cp empty zero.hfa
gzip -nc odd > odd.gz
find . -exec touch -h -d @1700000000 {} +
