apiVersion: v2
name: sluice
description: An ingress controller and data plane for Gateway API, Ingress and APISIX resources
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.28.0-0'
keywords: [gateway-api, ingress, apisix]
