apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: httproutepolicies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: HTTPRoutePolicy
    listKind: HTTPRoutePolicyList
    plural: httproutepolicies
    singular: httproutepolicy
    shortNames: [hrp]
    categories: [apisix]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Target, type: string, jsonPath: '.spec.targetRefs[0].name'}
        - {name: Priority, type: integer, jsonPath: .spec.priority}
        - name: Accepted
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].status
        - name: Reason
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].reason
        - name: Message
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: Adds match conditions and a priority to HTTPRoutes and Ingresses.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              required: [targetRefs]
              properties:
                targetRefs:
                  type: array
                  description: The routes in this namespace that the policy applies to.
                  minItems: 1
                  maxItems: 16
                  items:
                    type: object
                    required: [group, kind, name]
                    properties:
                      group: {type: string, description: gateway.networking.k8s.io or networking.k8s.io.}
                      kind: {type: string, minLength: 1, description: HTTPRoute or Ingress.}
                      name: {type: string, minLength: 1, description: The name of the target.}
                      sectionName: {type: string, description: The name of one rule of an HTTPRoute.}
                priority:
                  type: integer
                  format: int64
                  description: Decides between routes with the same host and path. The higher wins.
                vars:
                  type: array
                  description: Expressions that must all hold for a request to match, such as [http_x_env, ==, dev].
                  items: {x-kubernetes-preserve-unknown-fields: true}
            status:
              type: object
              description: What the controller made of this policy.
              properties:
                conditions: &conditions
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
                ancestors:
                  type: array
                  description: The verdict for each Gateway or IngressClass whose routes the policy affects.
                  maxItems: 16
                  items:
                    type: object
                    required: [ancestorRef, controllerName]
                    properties:
                      ancestorRef:
                        type: object
                        description: The Gateway or IngressClass.
                        required: [name]
                        properties:
                          group: {type: string, description: Its API group.}
                          kind: {type: string, description: Its kind.}
                          namespace: {type: string, description: Its namespace.}
                          name: {type: string, description: Its name.}
                          sectionName: {type: string, description: 'The listener, when the route names one.'}
                          port:
                            type: integer
                            minimum: 1
                            maximum: 65535
                            description: The port, when the route names one.
                      controllerName: {type: string, description: The controller that wrote this entry.}
                      conditions: *conditions
