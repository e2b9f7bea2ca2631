# A GitHub Actions job that fails when a build needs more memory than it should, and says what grew.  It needs no sudo.
# Keep two files in your repository: the tarball from wsest's "make dist" in tools/, and the memory.json of a
# good run as memory-baseline.json.  Until there is a baseline, the job only measures.
name: memory
on: [push, pull_request]
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Get wsest
        run: |
          tar -xf tools/wsest-*-linux-"$(uname -m)".tar.gz -C "$RUNNER_TEMP"
          echo "$RUNNER_TEMP/bin" >>"$GITHUB_PATH"
      - name: Build within the memory budget
        run: |
          [ ! -e memory-baseline.json ] || set -- --baseline memory-baseline.json
          wsest run --max-footprint 2G "$@" --result memory.json -- make -j2
      - name: Say what grew
        if: always()
        run: |
          [ -e memory-baseline.json ] || cp memory.json memory-baseline.json
          jq -rs 'def mib: . / 104857.6 | round / 10;
            def rows: [{ command: "(all)", footprint_bytes: .peak_footprint_bytes }] + .commands | INDEX(.command) | map_values(.footprint_bytes);
            (.[0] | rows) as $before | "### Memory: \(if .[1].passed then "within" else "over" end) the budget", "",
            "| Command | Before, MiB | Now, MiB | Change |", "|---|--:|--:|--:|",
            (.[1] | rows | to_entries | map(.before = ($before[.key] // 0)) | sort_by(.before - .value)[:6][] |
            "| `\(.key | gsub("[`|\\n]"; "?"))` | \(.before | mib) | \(.value | mib) | \(.value - .before | mib) |")' \
            memory-baseline.json memory.json >>"$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: memory
          path: memory.json
