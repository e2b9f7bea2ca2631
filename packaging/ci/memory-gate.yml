# A GitHub Actions job that fails when a build needs more memory than it should.  wsest measures
# through /proc here, so the gate needs no sudo.  The job takes wsest to be on the PATH; "make tool"
# builds it.  To make memory-baseline.json, commit the memory.json of a good run under that name.
name: memory
on: [push, pull_request]
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Build within the memory budget
        run: wsest run --max-footprint 2G --baseline memory-baseline.json --tolerance 25 --result memory.json -- make -j2
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: memory
          path: memory.json
