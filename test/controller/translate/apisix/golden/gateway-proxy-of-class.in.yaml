options: {defaultGateway: edge/public}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: migrated}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
  parameters: {apiGroup: apisix.apache.org, kind: GatewayProxy, namespace: edge, name: migrated}
---
apiVersion: apisix.apache.org/v1alpha1
kind: GatewayProxy
metadata: {namespace: edge, name: migrated}
spec:
  plugins: [{name: request-id, enabled: true}]
  publishService: edge/balancer
---
apiVersion: v1
kind: Service
metadata: {namespace: edge, name: balancer}
status: {loadBalancer: {ingress: [{hostname: balancer.example}]}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {namespace: shop, name: store}
spec: {ingressClassName: migrated}
