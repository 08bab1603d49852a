apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixtlses.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixTls
    listKind: ApisixTlsList
    plural: apisixtlses
    singular: apisixtls
    shortNames: [atls]
    categories: [apisix]
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Class, type: string, jsonPath: .spec.ingressClassName}
        - {name: Hosts, type: string, jsonPath: .spec.hosts}
        - {name: Secret, type: string, jsonPath: .spec.secret.name}
        - {name: Accepted, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].reason'}
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Accepted")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: A certificate for some host names, and optionally a check of client certificates.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              required: [hosts, secret]
              properties:
                ingressClassName:
                  type: string
                  description: The IngressClass that serves this resource. When unset, the default class does.
                hosts:
                  type: array
                  description: The server names that get this certificate, with a leading * as a wildcard.
                  minItems: 1
                  items: {type: string}
                secret:
                  type: object
                  description: The certificate and its key, in the keys cert and key, or tls.crt and tls.key.
                  required: [name, namespace]
                  properties:
                    name: {type: string, minLength: 1, description: The name of the Secret.}
                    namespace: {type: string, minLength: 1, description: The namespace of the Secret.}
                client:
                  type: object
                  description: Makes clients show a certificate.
                  properties:
                    caSecret:
                      type: object
                      description: The authority that signs client certificates, in the key cert, tls.crt or ca.crt.
                      required: [name, namespace]
                      properties:
                        name: {type: string, minLength: 1, description: The name of the Secret.}
                        namespace: {type: string, minLength: 1, description: The namespace of the Secret.}
                    depth:
                      type: integer
                      minimum: 0
                      description: The longest chain to accept. 1 when unset.
                    skip_mtls_uri_regex:
                      type: array
                      description: Regular expressions for the paths that need no client certificate.
                      items: {type: string}
            status:
              type: object
              description: What the controller made of this resource.
              properties:
                conditions:
                  type: array
                  description: The verdicts of the controller, one for each type.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, message, lastTransitionTime]
                    properties:
                      type: {type: string, description: 'What the condition is about, such as Accepted.'}
                      status: {type: string, enum: ['True', 'False', Unknown], description: Whether it holds.}
                      reason: {type: string, description: 'The cause, as one CamelCase word.'}
                      message:
                        type: string
                        maxLength: 32768
                        description: The cause in full, with the field at fault.
                      observedGeneration:
                        type: integer
                        format: int64
                        description: The generation that was judged.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
