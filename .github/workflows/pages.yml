name: Publish the report

on:
  schedule:
    - cron: "37 17 * * *" # UTC. GitHub disables this after 60 days without activity in the repository.
  push:
    branches: [main]
  workflow_dispatch:

permissions: {}

concurrency:
  group: pages
  cancel-in-progress: false # a cancelled run could archive a report and never publish it

defaults:
  run:
    shell: bash

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write # to push the archive branch
      pages: read
    outputs:
      incomplete: ${{ steps.build.outputs.incomplete }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install
        run: python -m pip install --requirement requirements.lock .
      - id: pages
        uses: actions/configure-pages@v6
      - uses: actions/cache@v5
        with:
          path: data/cache
          key: download-${{ github.run_id }}
          restore-keys: download-

      # The archive lives on a branch of its own, because the Actions cache expires.
      - name: Fetch the archive
        run: |
          existing=$(git ls-remote --heads origin refs/heads/archive)
          if [ -n "$existing" ]; then
            git fetch --depth 1 origin refs/heads/archive
            git worktree add --detach archive FETCH_HEAD
          else
            git worktree add --detach --no-checkout archive
            git -C archive symbolic-ref HEAD refs/heads/archive
          fi
      # Exit code 3 means that some reports failed. The others are published, and the run fails afterwards.
      - name: Build
        id: build
        env:
          BASE_URL: ${{ steps.pages.outputs.base_url }}
        run: |
          code=0
          reportgen build --strict --archive archive --base-url "${BASE_URL:-}" || code=$?
          if [ "$code" -ne 3 ]; then exit "$code"; fi
          echo "incomplete=true" >> "${GITHUB_OUTPUT:-/dev/stdout}"
      - name: Push the archive
        run: |
          cd archive
          git add --all
          if ! git diff --cached --quiet; then
            git -c user.name="github-actions[bot]" \
              -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
              commit --message "Archive a report"
            git push origin HEAD:refs/heads/archive
          fi

      - uses: actions/upload-pages-artifact@v5
        with:
          path: site

  deploy:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  verdict:
    needs: [build, deploy]
    if: needs.build.outputs.incomplete == 'true'
    runs-on: ubuntu-latest
    timeout-minutes: 5
    steps:
      - name: Fail for the reports that failed
        run: |
          echo "::error::Some reports failed; the step Build says why. The others are published."
          exit 1
