# SPDX-License-Identifier: GPL-2.0
apiVersion: v2
name: wsest
description: An agent on each node that gives Prometheus the working set and the advised size of every container
type: application
version: 1.2.0
appVersion: 1.2.0
kubeVersion: ">= 1.30.0-0"
