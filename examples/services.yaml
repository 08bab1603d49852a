# The backends of every example. Without a cluster, `--resolve stable:80=127.0.0.1:8080` says where one runs.
apiVersion: v1
kind: Service
metadata:
  name: stable
spec:
  selector: { app: shop, track: stable }
  ports:
    - { name: http, port: 80, targetPort: 8080 }
---
apiVersion: v1
kind: Service
metadata:
  name: canary
spec:
  selector: { app: shop, track: canary }
  ports:
    - { name: http, port: 80, targetPort: 8080 }
