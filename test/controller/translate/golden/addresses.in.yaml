dataPlanes:
  shop/granted: { programmedGeneration: 1, addresses: [{ type: IPAddress, value: 'fd00::7' }] }
  shop/any: { programmedGeneration: 1, addresses: [{ type: IPAddress, value: 10.1.0.2 }] }
  shop/waiting: { programmedGeneration: 1, addresses: [] }
  shop/several: { programmedGeneration: 1, addresses: [{ type: IPAddress, value: 10.1.0.4 }] }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: granted, namespace: shop, generation: 1 }
spec:
  gatewayClassName: sluice
  addresses: [{ value: 'FD00:0::7' }]
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: any, namespace: shop, generation: 1 }
spec:
  gatewayClassName: sluice
  addresses: [{ type: IPAddress }]
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: waiting, namespace: shop, generation: 1 }
spec:
  gatewayClassName: sluice
  addresses: [{ value: 10.1.0.3 }]
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: several, namespace: shop, generation: 1 }
spec:
  gatewayClassName: sluice
  addresses: [{ value: 10.1.0.4 }, { value: 10.1.0.5 }]
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: named, namespace: shop, generation: 1 }
spec:
  gatewayClassName: sluice
  addresses: [{ type: Hostname, value: shop.example }, { value: 10.1.0 }]
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
