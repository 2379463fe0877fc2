#!/usr/bin/env bash
# check.sh STEP BUILD_FOLDER: one test of the package. Each works in a new folder outside the tree.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
source_tree=$(cd "$here/../.." && pwd)
step=$1
build=$2
# A link to the folder that the steps share, from Unpack to Remove.
shared=$build/tests/package/unpacked
export SYSTEMC_DISABLE_COPYRIGHT_MESSAGE=1
# Make would start CMake once more for each file.
! command -v ninja >/dev/null || export CMAKE_GENERATOR=Ninja

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

skip() {
    echo "Skipped: $*"
    exit 77
}

# expect PATTERN TEXT
expect() {
    grep -qE -- "$1" <<<"$2" || fail "no '$1' in: $2"
}

use_prefix() {
    prefix=$1
    examples=$prefix/share/ufsvp/examples
    export PATH=$prefix/bin:$PATH CMAKE_PREFIX_PATH=$prefix
    PKG_CONFIG_PATH=$(dirname "$(find "$prefix" -name ufsvp-models.pc)")
    export PKG_CONFIG_PATH
}

use_package() {
    [[ -d $shared/root ]] || skip "there is no package"
    use_prefix "$(realpath "$shared/root/usr")"
}

Remove() {
    [[ ! -L $shared ]] || rm -rf "$(readlink "$shared")" "$shared"
}

Unpack() {
    Remove
    command -v dpkg-shlibdeps >/dev/null || skip "this is not Debian, or dpkg-dev is missing"
    ln -s "$(mktemp -d)" "$shared"
    cpack --config "$build/CPackConfig.cmake" -B "$(readlink "$shared")"
    dpkg-deb --extract "$shared"/ufsvp_*.deb "$shared/root"
    if grep -rlIF -e "$source_tree/" -e "$build/" "$shared/root/"; then
        fail "those files name the checkout"
    fi
    diff <(ls "$source_tree/include/ufsvp") <(find "$shared/root/" -path '*/include/*' -type f \
        -printf '%f\n' | sort) || fail "the installed headers are not the public ones"
    if grep -qaF .gnu.lto_ "$shared"/root/usr/lib*/{,*/}libufsvp_*.a 2>/dev/null; then
        fail "a library holds the compiler's intermediate code"
    fi
}

# Each library that the program loads must come from a package in Depends.
DeclaresItsDependencies() {
    use_package
    local depends libraries owners library
    depends=$(dpkg-deb --field "$shared"/ufsvp_*.deb Depends | tr , '\n' | awk '{ print $1 }')
    mapfile -t libraries < <(objdump -p "$prefix/bin/ufsvp" | awk '$1 == "NEEDED" { print $2 }')
    expect libsystemc "${libraries[*]}"
    owners=$(dpkg-query --search "${libraries[@]/#/*/}")
    for library in "${libraries[@]}"; do
        grep -qxF "$(grep -F "/$library" <<<"$owners" | cut -d: -f1)" <<<"$depends" ||
            fail "$library is in none of: $depends"
    done
}

run_every_command() {
    [[ $(command -v ufsvp) == "$prefix/bin/ufsvp" ]] || fail "the program is not installed"
    ufsvp sweep "$prefix/share/ufsvp/configs/speed-estimation.yaml" --out speed
    # Its first study: a lane of HS-G3B carries 583.04 MB/s, of which framing takes under 5 %.
    python3 - <<'END'
import json
results = json.load(open("speed/results.json"))
assert not any(result["problems"] or result["failed_ios"] for result in results)
gear_3 = results[4]
assert (gear_3["config"]["link"]["gear"], gear_3["config"]["link"]["lanes"]) == (3, 1)
assert 0.95 * 583.04e6 < gear_3["um"]["read"]["bytes_per_s"] < 583.04e6
END
    rm speed/report.html
    ufsvp report speed >/dev/null
    grep -q 'Chart.js v' speed/report.html || fail "the report has no charts"

    local short=(--set workload.number_ios=200) preset
    for preset in "$prefix"/share/ufsvp/configs/presets/*.yaml; do
        expect 'read +200 ' "$(ufsvp run "$(basename "$preset" .yaml)" "${short[@]}")"
    done
    expect 'um\.size' "$(ufsvp params)"
    # One lane carries 146 MB/s at gear 1, and twice that at gear 2.
    expect 'link.gear=2 ' "$(ufsvp search ideal "${short[@]}" --set workload.bs=512k \
        --set link.lanes=1 --vary link.gear=1..3 --target 'read.bytes_per_s>200MB/s')"
    ufsvp calibrate ideal "${short[@]}" --set link.gear=3 --set link.lanes=1 --check \
        --set calibrate.figures.sequential_read=564MB/s
    expect '^OK 0x0*300$' "$(ufsvp console <<<'readl 0x10000008')"
    # A boot takes too long here; the scripts that it needs are inside the program.
    expect '/dev/sda' "$(ufsvp guest --help)"
}

RunsEveryCommand() {
    use_package
    run_every_command
}

DescribesItself() {
    use_package
    local manual word
    zcat "$prefix/share/man/man1/ufsvp.1.gz" | groff -man -ww -Tascii -P-cbou >manual 2>warnings
    [[ ! -s warnings ]] || fail "$(cat warnings)"
    manual=$(cat manual)
    for word in 'ufsvp '{run,sweep,search,report,params,console,guest} '--timeline FILE' \
        '-j, --jobs N' ufs4.0; do
        expect "$word" "$manual"
    done
    diff -r "$source_tree/docs" "$prefix/share/doc/ufsvp/docs"
    # Debian's module is for Debian's Python.
    /usr/bin/python3 - "$prefix/share/ufsvp/ufsvp.schema.json" <<'END'
import json, jsonschema, sys
schema = json.load(open(sys.argv[1]))
validator = jsonschema.validators.validator_for(schema)(schema)
assert validator.is_valid({"link": {"gear": 3}, "um.size": "64MiB"})
assert not validator.is_valid({"link": {"gaer": 3}})
END
}

# completes EXPECTED WORD...
completes() {
    local expected=$1
    shift
    COMP_WORDS=(ufsvp "$@")
    COMP_CWORD=$#
    _ufsvp ufsvp "${COMP_WORDS[-1]#=}" "${COMP_WORDS[-2]}" || true
    [[ ${COMPREPLY[*]} == "$expected" ]] || fail "ufsvp $*: '${COMPREPLY[*]}', not '$expected'"
}

CompletesInBash() {
    use_package
    # shellcheck source=packaging/completion.bash
    source "$prefix/share/bash-completion/completions/ufsvp"
    completes sweep sw
    completes console help con
    completes --timeline run --ti
    completes --jobs sweep --jo
    completes link.lanes= run --set link.lanes
    completes ideal run --set extends = id
    completes '' run file.y
}

build_example() {
    CFLAGS='-Wall -Wextra -Werror' CXXFLAGS='-Wall -Wextra -Werror' cmake -S "$examples/$1" -B .
    cmake --build .
    ctest --verbose --no-tests=error
}

ExamplePlainC() {
    use_package
    build_example plain_c
    local flags
    read -ra flags < <(pkg-config --cflags --libs ufsvp-models)
    # With every library and object kept, any need for C++ or SystemC would show.
    cc "$examples/plain_c/plain_c.c" "$examples/common/mini_driver.c" -o by_pkg_config \
        -Wl,--no-as-needed,--whole-archive "${flags[@]}" -Wl,--no-whole-archive
    ./by_pkg_config
    if ldd by_pkg_config | grep -E 'systemc|stdc\+\+|yaml|jansson'; then
        fail "ufsvp::models needs more than C"
    fi
}

ExampleSoc() {
    use_package
    build_example soc
    local flags objects
    read -ra flags < <(pkg-config --cflags --libs ufsvp-tlm)
    mapfile -t objects < <(find CMakeFiles/soc.dir -name '*.o')
    c++ "${objects[@]}" "${flags[@]}" -o by_pkg_config
    ./by_pkg_config
}

ExamplePolicy() {
    use_package
    build_example policy
}

ExampleConsole() {
    use_package
    "$examples/console/drive"
}

PrefersTheConsumersSystemC() {
    use_package
    cmake -S "$here/consumer" -B .
}

RefusesAnotherSystemCRelease() {
    use_package
    cp -r "$here/own_systemc" .
    echo 'set(PACKAGE_VERSION 1.2.3.20010101)' >own_systemc/SystemCLanguageConfigVersion.cmake
    if cmake -S "$examples/soc" -B build -DSystemCLanguage_DIR="$PWD/own_systemc" 2>errors; then
        fail "the package takes a SystemC that it cannot link with"
    fi
    expect 'needs SystemC [0-9.]+, not 1\.2\.3\. ' "$(tr -s '\n ' ' ' <errors)"
}

IgnoresASystemCThatWasOnlyConfigured() {
    use_package
    mkdir -p .cmake/packages/SystemCLanguage unbuilt
    echo "$PWD/unbuilt" >.cmake/packages/SystemCLanguage/entry
    echo 'message(FATAL_ERROR "This SystemC is not built")' >unbuilt/SystemCLanguageConfig.cmake
    HOME=$PWD cmake -S "$examples/soc" -B build
}

LeavesTheConsumerItsNames() {
    use_package
    local flags
    read -ra flags < <(pkg-config --cflags --libs ufsvp-models)
    # The models have private functions of these names.
    echo 'int flash_read, cache_free, um_init;' >names.c
    cc -shared -Wl,--no-undefined,--undefined=ufsvp_ufs_create -fPIC names.c "${flags[@]}" -o names.so
}

LinksIntoASharedLibrary() {
    use_package
    local flags
    read -ra flags < <(pkg-config --cflags --libs ufsvp-tlm)
    c++ -shared -Wl,--no-undefined,--undefined=ufsvp_setup_load -fPIC -x c \
        "$here/consumer/wrapper.c" -x none "${flags[@]}" -o libwrapper.so
}

# A user's engine: ours under another name, in a wrapper that inverts the results of ECB.
write_own_engine() {
    local ours=$source_tree/rtl/ufsvp_crypto_engine.sv
    cp -r "$source_tree/rtl" engine
    sed 's/^module ufsvp_crypto_engine/module own_engine/' "$ours" >engine/own_engine.sv
    sed -n '/^module/,/^);/p' "$ours" >engine/ufsvp_crypto_engine.sv
    cat >>engine/ufsvp_crypto_engine.sv <<'END'
  logic [127:0] result;
  logic ecb_q;
  own_engine u_own (.out_data_o(result), .*);
  always_ff @(posedge clk_i) if (key_valid_i) ecb_q <= key_algorithm_i == 2;
  assign out_data_o = ecb_q ? ~result : result;
endmodule
END
}

co_verify_own_engine() {
    local lockstep=(ufsvp run --set crypto.engine=lockstep --set workload.number_ios=20) status=0
    "${lockstep[@]}" --set crypto.algorithm=aes-xts
    "${lockstep[@]}" --set crypto.algorithm=aes-ecb 2>errors || status=$?
    ((status == 1)) || fail "lockstep with a wrong engine ends with status $status"
    expect 'differs from the model from byte offset 0' "$(cat errors)"
}

# Builds a consumer that fetches the working tree from a repository and has an engine of its own,
# installs the program from that build, deletes both, and runs what is left.
BuildsFromAGitUrl() {
    local git=(git --git-dir="$PWD/ufsvp.git" --work-tree="$source_tree" -C "$source_tree")
    unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
    git init --quiet --bare --initial-branch=main ufsvp.git
    "${git[@]}" add CMakeLists.txt LICENSE cmake configs docs examples include models packaging \
        platform
    "${git[@]}" -c user.name=test -c user.email=test@example.invalid -c commit.gpgSign=false \
        commit --quiet --no-verify --message=Snapshot

    local engine=-DUFSVP_RTL=OFF
    if [[ -f $build/platform/crypto/libufsvp_rtl.a ]]; then
        write_own_engine
        engine=-DUFSVP_CRYPTO_RTL=$PWD/engine
    fi
    cmake -S "$here/consumer" -B build -DUFSVP_URL="file://$PWD/ufsvp.git" "$engine" \
        -DUFSVP_INSTALL=ON -DCMAKE_POSITION_INDEPENDENT_CODE=ON
    cmake --build build --parallel 2
    build/soc/soc
    cmake --install build --prefix "$PWD/prefix" >/dev/null
    rm -rf build ufsvp.git
    use_prefix "$PWD/prefix"
    run_every_command
    [[ ! -d engine ]] || co_verify_own_engine
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"$step"
