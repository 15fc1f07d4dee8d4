# Command lines of release 1.0.0. Each runs by itself, among the files of files.sh, with that release and
# with today's program. None may be changed or taken out, unless docs/upgrading.md calls its result wrong.

# Compressing
huffar log
huffar log odd empty
huffar compress log
huffar -z log
huffar --compress --keep log
huffar log -k
huffar < log
huffar - < log
cat log | huffar
huffar -c log
huffar --stdout log odd
huffar -c log - < odd
huffar -o out log
huffar --output=out < odd
huffar -o - log
huffar -o /dev/null log
huffar -S .z log
huffar --suffix .z log
huffar -q log
huffar --quiet --verbose log
huffar -v log
huffar -n log
huffar -1 log
huffar -3kc log
huffar -9 log
huffar -19 log
huffar --fast log
huffar --best log
for method in auto log lz huffman quaternary mgram stored; do huffar --method $method -o $method.out log; done
huffar --method stored -c log | huffar list -v --json | grep -o '"method":"[a-z]*"'
for size in 16384 16k 16K 16KiB 16kb 1M 64M; do huffar --block-size $size -c log | huffar -l --json | grep -o '"block_count":[0-9]*'; done
huffar --parity 5 -c log | huffar -l --json | grep -o '"parity":[a-z]*'
huffar --parity=5% log
cat log | huffar --flush-every 2s
cat log | huffar --flush-every 500ms -o live.hfa
huffar -T1 log
huffar --threads 0 --memory-limit 64M --no-mmap log
huffar -T 3 --memory-limit 1 log
huffar log; stat -c '%a %Y' log.hfa
huffar --rm log
huffar --rm -o out log
huffar --rm -c log
huffar --rm -o /dev/null log
huffar --rm -k log
huffar -r tree
huffar --recursive --rm tree rotated
huffar -r tree/a.log
mv odd.gz tree; huffar -r tree
huffar -f odd -o a.hfa
huffar --force a.hfa
huffar -q odd.gz
huffar tree/link
huffar -c odd >> a.hfa
mv log ./-n; huffar -- -n
mv log list; huffar ./list
mv log list; huffar -- list
mv log list; huffar odd list
mv log grep; huffar -k grep
mv log lost; huffar lost
mkfifo pipe; cat pipe > out & huffar -o pipe log; wait
tar -I huffar -cf t.hfa tree; tar -I huffar -tf t.hfa | sort; rm t.hfa

# Decompressing
huffar -d a.hfa
huffar -d a.hfa b.hfa none.hfa joined.hfa
huffar decompress parity.hfa
huffar --decompress -9 fast.hfa
unhuffar a.hfa
huffarcat a.hfa b.hfa
huffar -d < a.hfa
cat joined.hfa | huffar -d
huffar -dc a.hfa - < b.hfa
huffar -dc archive.bin
huffar -dc pack.hfa
huffar -d pack.hfa
huffar -d -o out archive.bin
huffar -d -S .old b.old
huffar -df -o odd a.hfa
huffar -dv a.hfa
huffar -d a.hfa; stat -c '%a %Y' a
huffar -d --rm a.hfa
huffar -dc --rm a.hfa
huffar -dr rotated
huffar -dr --rm rotated
huffar -dr tree
huffar -dc a.hfa | head -n 1

# Mistakes and bad input
huffar absent
huffar absent log
huffar tree
huffar a.hfa
huffar log -o odd
huffar -f log -o log
huffar log odd -o out
huffar log -o tree
huffar log -o nowhere/out
huffar -c -o out log
huffar -c log > /dev/full
huffar --nonsense log
huffar -0 log
huffar --method zip log
huffar --block-size 65M log
huffar --block-size 0 log
huffar --block-size big log
huffar --parity 101 log
huffar --flush-every soon < log
huffar -T many log
huffar -S '' log
huffar -T1 verify
huffar -d log
huffar -d archive.bin
huffar -dc odd.gz
huffar -dcf log
touch a; huffar -d a.hfa
huffar -d --rm bad.hfa b.hfa
huffar -dc a.hfa > /dev/full
huffar -d < empty
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar -d $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar -dc $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do cat $name.hfa | huffar -d; echo $?; done

# verify
huffar verify a.hfa b.hfa fast.hfa parity.hfa none.hfa joined.hfa pack.hfa
huffar -t a.hfa archive.bin
huffar --test < a.hfa
huffar -tv a.hfa
huffar verify -q bad.hfa
huffar verify a.hfa absent bad.hfa
huffar verify --quick a.hfa
huffar verify --against log a.hfa
huffar verify --against odd a.hfa
huffar verify -r rotated
huffar -qtr tree
huffar verify -r -S .old .
huffar verify tree
huffar -t odd.gz
huffar verify --json a.hfa b.hfa fast.hfa parity.hfa none.hfa joined.hfa pack.hfa | sort
huffar verify --json --quick parity.hfa
huffar verify --json --against odd a.hfa
huffar verify --json absent
cat mendable.hfa | huffar verify --json
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar -t $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar verify --json $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar verify --json --quick $name.hfa; echo $?; done

# list, whose layout for people may change
huffar list a.hfa b.hfa fast.hfa parity.hfa none.hfa joined.hfa pack.hfa > /dev/null
huffar -lv pack.hfa > /dev/null
huffar --list cut.hfa > /dev/null
huffar list --json a.hfa b.hfa fast.hfa parity.hfa none.hfa joined.hfa pack.hfa
huffar list --json --verbose a.hfa b.hfa fast.hfa parity.hfa none.hfa joined.hfa pack.hfa
cat pack.hfa | huffar list -v --json
huffar list -r --json rotated
huffar list -qr --json tree
huffar list --json absent log odd.gz a.hfa
huffar list tree
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar list -v --json $name.hfa; echo $?; done

# salvage and repair
huffar salvage a.hfa -o out
huffar salvage joined.hfa --output -
huffar salvage -q bad.hfa -o out
huffar salvage bad.hfa -o odd
huffar salvage -f bad.hfa -o odd
huffar salvage -f bad.hfa -o bad.hfa
huffar salvage bad.hfa
cat bad.hfa | huffar salvage - -o -
huffar repair mendable.hfa -o out && cmp out parity.hfa
huffar repair mendable.hfa -o - | cmp - parity.hfa
huffar repair -fv mendable.hfa -o odd
huffar repair mendable.hfa -o odd
huffar repair parity.hfa -o out
huffar repair a.hfa -o out
huffar repair mendable.hfa
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar salvage $name.hfa -o $name.out; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar repair $name.hfa -o $name.out; echo $?; done

# cat
huffar cat a.hfa
huffar cat b.hfa none.hfa archive.bin
huffar cat < joined.hfa
huffar cat pack.hfa
for range in 0..10 16000..17000 ..5 99990.. 5..5 9999999.. ..; do huffar cat --bytes $range a.hfa; done
for range in 1..1 150..400 ..3 900.. 9999999..; do huffar cat --lines $range joined.hfa; done
for count in 0 1 300 9999999; do huffar cat --head $count a.hfa b.hfa; huffar cat --tail $count a.hfa b.hfa; done
for share in 1/1 1/3 2/3 3/3 7/1000; do huffar cat --split $share a.hfa | cksum; done
for part in --bytes=9..99 --lines=2..4 --head=2 --tail=2 --split=2/5; do cat joined.hfa | huffar cat $part; done
huffar cat --entry tree/a.log pack.hfa
huffar cat --entry 'tree/sub/b c.log' --tail 2 pack.hfa
huffar cat --entry 'tree/[x]*' pack.hfa
cat pack.hfa | huffar cat --entry tree/sub/deep/odd --lines 2..3
huffar cat --entry absent pack.hfa
huffar cat --entry tree/sub pack.hfa
huffar cat --entry tree/link pack.hfa
huffar cat --entry log a.hfa
huffar cat -T1 --memory-limit 32M --head 1 a.hfa
huffar cat absent b.hfa
huffar cat tree
huffar cat --lines 0..3 a.hfa
huffar cat --lines 5..2 a.hfa
huffar cat --bytes 7 a.hfa
huffar cat --split 4/3 a.hfa
huffar cat --head 1 --tail 1 a.hfa
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar cat $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar cat --head 2 $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar cat --tail 2 $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar cat --lines 700..702 $name.hfa; echo $?; done

# grep
huffar grep ERROR a.hfa
huffar grep absent a.hfa
huffar grep WARN log a.hfa fast.hfa archive.bin
huffar grep WARN < a.hfa
cat log | huffar grep -H WARN - b.hfa
for flags in -n -c -l -L -q -h -H -o -i -w -vc -m2 -m0 -A1 -B2 -C1 -nC3 -onw -vm3 -cm1 -E -F; do huffar grep $flags WARN a.hfa b.hfa; echo $?; done
for flags in -n -c -l -L -h -m1 -nA1 -vc; do huffar grep $flags 'WARN|words' pack.hfa; echo $?; done
huffar grep --line-number --ignore-case --word-regexp --with-filename --max-count=3 --context 1 warn a.hfa
huffar grep --fixed-strings --only-matching --no-filename --regexp 'a|b' --regexp a.c b.hfa odd
huffar grep --extended-regexp --invert-match --count --file patterns joined.hfa
huffar grep --after-context 1 --before-context=1 ERROR a.hfa
huffar grep --files-with-matches words a.hfa b.hfa; huffar grep --files-without-match words a.hfa b.hfa
huffar grep --quiet --no-messages words absent b.hfa
huffar grep ERROR a.hfa -n
huffar grep -a words b.hfa
huffar grep -e -v b.hfa
huffar grep -e -3 -c a.hfa
huffar grep -- -v b.hfa
huffar grep -f patterns -e Two -n joined.hfa
huffar grep -f empty b.hfa
huffar grep -f - b.hfa <<< one
huffar grep -nH --color=always -C1 'o\w' b.hfa
huffar grep --color one b.hfa; huffar grep --color=never one b.hfa
NO_COLOR=1 huffar grep --color=always one b.hfa
for pattern in '' '^$' 't$' '^[a-z]+$' '[[:upper:]]' '\(3\)' 'a\|b' '\<w' 'e\b' '\s\S' 'o{1,}n?' '(one|last)' '[]a]' '[^ -~]' 'a{' 'a)'; do huffar grep -n "$pattern" b.hfa; echo $?; done
for locale in C C.UTF-8; do LC_ALL=$locale huffar grep -io 'caf.' b.hfa; LC_ALL=$locale huffar grep -io é b.hfa; done
for pattern in 'took=[0-9]{4}ms' 192.0.2.17 request=40500 40500 '08:01:0[0-3].*DEBUG'; do huffar grep -n "$pattern" a.hfa; echo $?; done
for pattern in '(a)\1' '\d' '*a' '(' '[z-a]' '[[.a.]]'; do huffar grep "$pattern" b.hfa; echo $?; done
huffar grep -r -c e rotated tree
cd rotated; huffar grep --recursive words
huffar grep -T1 --memory-limit 32M -c INFO a.hfa
huffar grep
huffar grep one absent b.hfa
huffar grep -s one absent
huffar grep one tree
huffar grep -f absent b.hfa
huffar grep --nonsense one b.hfa
huffar grep one b.hfa > /dev/full
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar grep -n WARN $name.hfa; echo $?; done
for name in cut endless bad headless mendable bad-pack trailing text zero; do huffar grep -c absent $name.hfa; echo $?; done

# pack and extract
huffar pack -o p.hfa tree; huffar extract -C out p.hfa; find out/tree -printf '%p %y %m %T@ %l\n' | sort
huffar pack -9 --method lz --block-size 4K --parity 5 -T1 --output p.hfa odd tree/sub
huffar pack -o - tree/sub ./odd | huffar extract -C out -
cd tree; huffar pack -o p.hfa .; huffar grep -c '' p.hfa
cd tree/sub; huffar pack -o p.hfa ../a.log; huffar grep -Hc '' p.hfa
huffar pack -v -o p.hfa tree
huffar pack -o a.hfa tree
huffar pack -f -o a.hfa tree
huffar pack -o p.hfa absent odd
mkfifo tree/pipe; huffar pack -o p.hfa tree
huffar pack tree
huffar extract -C out pack.hfa; find out/tree -printf '%p %y %m %T@ %l\n' | sort
rm -r tree; huffar extract pack.hfa
huffar extract --directory out pack.hfa tree/sub tree/a.log
huffar extract -C out pack.hfa 'tree/[x]*'
huffar extract -C out pack.hfa tree/sub/
huffar extract -C out pack.hfa absent tree/a.log
cat pack.hfa | huffar extract -v -C out - tree/a.log
huffar extract pack.hfa
echo new > tree/a.log; huffar extract -f pack.hfa
huffar extract -C out a.hfa
huffar extract -C out bad-pack.hfa

# explain, less the sizes of the archives that it writes
huffar explain --json --text 'LIKA-LIKU LAKI-LAKI TAK LAKU-LAKU' | sed 's/"stored_bytes":[0-9]*/"stored_bytes":0/g'
huffar explain --json --arity 4 odd | sed 's/"stored_bytes":[0-9]*/"stored_bytes":0/g'
huffar explain --json < empty | sed 's/"stored_bytes":[0-9]*/"stored_bytes":0/g'
for name in a fast pack none joined; do huffar explain --json $name.hfa; done
huffar explain log > /dev/null
huffar explain a.hfa > /dev/null
huffar explain --text abc --svg - | grep -c '<svg'
huffar explain odd --svg tree.svg > /dev/null; rm tree.svg
huffar explain odd --svg log > /dev/null
huffar explain --arity 3 odd
huffar explain bad.hfa

# Help
huffar --version | cut -d ' ' -f 1
huffar -V > /dev/null
huffar --help > /dev/null
for command in compress decompress verify list salvage repair pack extract cat grep explain; do huffar help $command > /dev/null; huffar $command --help > /dev/null; echo $?; done
for shell in bash zsh fish elvish powershell tcsh; do huffar completions $shell > /dev/null; echo $?; done
huffar man | grep -c '^\.TH'
HUFFAR_CPU=portable huffar -dc a.hfa
